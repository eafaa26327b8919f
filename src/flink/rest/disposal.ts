import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Rest } from './rest.ts';
import { parseTrace, rootCause } from './stack-trace.ts';

const triggerReply = z.object({ 'request-id': z.string() });
const statusReply = z.object({
  status: z.object({ id: z.enum(['IN_PROGRESS', 'COMPLETED']) }),
  operation: z.object({ 'failure-cause': z.object({ 'stack-trace': z.string() }).nullish() }).nullish(),
});

const ALREADY_GONE = /Cannot find (checkpoint or savepoint|meta data file)/;
const PAUSES_MS = [50, 200, 1000, 2000, 5000, 10_000, 20_000, 20_000];

/** Has the JobManager delete a savepoint, with its own credentials. */
export async function disposeOfSavepoint(rest: Rest, path: string): Promise<{ error?: string }> {
  const json = { 'savepoint-path': path };
  const trigger = await rest.call({ method: 'POST', path: ['savepoint-disposal'], json }, triggerReply);
  for (const pauseMs of PAUSES_MS) {
    await sleep(pauseMs);
    const { status, operation } = await rest.call({ path: ['savepoint-disposal', trigger['request-id']] }, statusReply);
    if (status.id === 'IN_PROGRESS') continue;
    const trace = operation?.['failure-cause']?.['stack-trace'];
    return !trace || ALREADY_GONE.test(trace) ? {} : { error: rootCause(parseTrace(trace)) };
  }
  return { error: 'Flink did not finish deleting it within a minute' };
}
