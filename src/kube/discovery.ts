import { hasStatusCode, type ResourceType } from './api.ts';
import { Connection } from './connection.ts';
import { send } from './transport.ts';

interface Group {
  resources?: { name: string; categories?: string[] }[];
}

/** The categories of a type, or undefined if the cluster does not serve it. Any user may ask. */
export async function categoriesOf(
  connection: Connection,
  { apiVersion, plural }: ResourceType,
): Promise<string[] | undefined> {
  try {
    const group = (await send(connection, { method: 'GET', path: `/apis/${apiVersion}`, deadlineMs: 15_000 })) as Group;
    const found = group.resources?.find(({ name }) => name === plural);
    return found && (found.categories ?? []);
  } catch (error) {
    if (hasStatusCode(error, 404)) return undefined;
    throw error;
  }
}

/** Undefined if the API server does not say. */
export async function minorVersionOf(connection: Connection): Promise<number | undefined> {
  const reply = await send(connection, { method: 'GET', path: '/version', deadlineMs: 15_000 }).catch(() => ({}));
  const minor = /^v1\.(\d+)\./.exec(String((reply as { gitVersion?: string }).gitVersion))?.[1];
  return minor === undefined ? undefined : Number(minor);
}
