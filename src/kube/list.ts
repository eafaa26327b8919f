import type { KubeObject, ResourceType } from './api.ts';
import type { Connection } from './connection.ts';
import { collectionPath } from './paths.ts';
import { send } from './transport.ts';

export interface Listing {
  type: ResourceType;
  namespace: string | undefined;
  selector: string | undefined;
  /** Applied page by page, so that the untrimmed objects are never all in memory. */
  trim?: (object: KubeObject) => KubeObject;
  deadlineMs: number;
  signal?: AbortSignal;
}

interface Page {
  metadata: { resourceVersion: string; continue?: string };
  items: KubeObject[] | null;
}

const pageSize = 200;

export async function listAll(
  connection: Connection,
  { type, namespace, selector, trim = (object) => object, deadlineMs, signal }: Listing,
): Promise<{ objects: KubeObject[]; resourceVersion: string }> {
  const path = collectionPath(type, namespace);
  const objects: KubeObject[] = [];
  let page: Page | undefined;
  do {
    const query = { labelSelector: selector || undefined, limit: pageSize, continue: page?.metadata.continue };
    page = (await send(connection, { method: 'GET', path, query, deadlineMs, signal })) as Page;
    // The items of a built-in type's list do not say what they are.
    for (const item of page.items ?? []) objects.push(trim({ apiVersion: type.apiVersion, kind: type.kind, ...item }));
  } while (page.metadata.continue);
  return { objects, resourceVersion: page.metadata.resourceVersion };
}
