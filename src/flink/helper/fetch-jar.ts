import { z } from 'zod';
import { shownUri } from '../config/jar-uri.ts';
import type { Program, Verdict } from '../jobmanager.ts';
import { printable } from '../rest/redact.ts';
import type { Rest } from '../rest/rest.ts';
import { callHelper, HelperUnavailable } from './call.ts';

/**
 * Makes the call. If the JobManager lacks the jar, it is told to fetch that with its own credentials, and the call is
 * made again.
 */
export async function withJar(rest: Rest, program: Program, call: () => Promise<Verdict>): Promise<Verdict> {
  const { jar, source, libraries, headers = {} } = program;
  const verdict = await call();
  if (source === undefined || verdict.accepted || verdict.reason !== 'JarNotFound') return verdict;
  const parameters = [
    ...Object.entries({ name: jar, ...(source && { uri: source }), ...(libraries && { libraries }) }),
    ...Object.entries(headers).map(([name, value]): [string, string] => [`header.${name}`, value]),
  ];
  const { status, message = '' } = await callHelper(rest, 'fetch-jar', parameters).catch(
    (error: unknown): Record<string, string> => {
      if (error instanceof HelperUnavailable) return { status: 'failed', message: error.message };
      throw error;
    },
  );
  if (status === 'fetched') return call();
  const shown = shownUri(source);
  const cause = printable(
    (source ? message.replaceAll(source, shown) : message).replaceAll(/(https?:\S*?)\?\S*/g, '$1'),
  );
  const wayOut = "Correct the address, or give the JobManager's pod the plugin and the rights for it";
  return {
    accepted: false,
    reason: 'JarNotFound',
    message: `The JobManager cannot fetch ${shown || libraries}: ${cause}. ${wayOut}`,
  };
}

/** Best effort: a jar that stays takes room, and does no other harm. */
export async function removeJar(rest: Rest, jar: string): Promise<void> {
  await rest.call({ method: 'DELETE', path: ['jars', jar] }, z.object({})).catch(() => undefined);
}
