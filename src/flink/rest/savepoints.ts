import { z } from 'zod';
import type { SavepointOptions, SavepointStatus, Verdict } from '../jobmanager.ts';
import { FlinkError, ignore, type Rest } from './rest.ts';
import { parseTrace, rootCause } from './stack-trace.ts';

const triggerReply = z.object({ 'request-id': z.string() });

const statusReply = z.union([
  z.object({ status: z.object({ id: z.literal('IN_PROGRESS') }) }),
  z.object({
    status: z.object({ id: z.literal('COMPLETED') }),
    operation: z.union([
      z.object({ location: z.string().min(1).max(4096) }),
      z.object({ 'failure-cause': z.object({ 'stack-trace': z.string() }) }),
    ]),
  }),
]);

export interface Trigger extends SavepointOptions {
  jobId: string;
  id: string;
}

/** `requestId` is the id that Flink knows the savepoint by: ours, from 1.15 on. */
export async function triggerSavepoint(rest: Rest, trigger: Trigger): Promise<Verdict & { requestId?: string }> {
  const { jobId, id, stop, native, directory, drain = false } = trigger;
  const post = (verb: string, json: object) =>
    rest.call({ method: 'POST', path: ['jobs', jobId, verb], json }, triggerReply);
  const plain = { 'target-directory': directory, 'cancel-job': stop };
  const [verb, json] = stop ? ['stop', { targetDirectory: directory, drain }] : ['savepoints', plain];
  try {
    const reply =
      (await post(verb, { triggerId: id, ...json, formatType: native ? 'NATIVE' : undefined })
        .catch(before115)
        .catch(before19)) ??
      (await post(verb, json).catch(before19)) ??
      (await post('savepoints', plain));
    return { accepted: true, requestId: reply['request-id'] };
  } catch (error) {
    if (!(error instanceof FlinkError)) throw error;
    if (error.status !== 500) return { accepted: false, reason: 'Refused', message: explain(error) };
    // Flink answers 500 to the repeat of a trigger that failed. The first was accepted, and its status has the cause.
    if (await readSavepoint(rest, jobId, id)) return { accepted: true };
    throw error;
  }
}

/** Flink before 1.15 knows neither `triggerId` nor `formatType`. */
const before115 = ignore(400, /Request did not match expected format/);
/** Flink before 1.9 has no stop, only a savepoint that cancels. */
const before19 = ignore(404, /^Not found[.:]/);

function explain({ trace }: FlinkError): string {
  const cause = rootCause(trace);
  const key = /Config key \[([\w.-]+)\] is not set/.exec(cause)?.[1];
  return key ? `Flink has no directory for savepoints: set ${key} in the Flink configuration` : cause;
}

export async function readSavepoint(rest: Rest, jobId: string, trigger: string): Promise<SavepointStatus | undefined> {
  const reply = await rest
    .call({ path: ['jobs', jobId, 'savepoints', trigger] }, statusReply)
    .catch(ignore(404, /no savepoint operation with triggerId|Operation not found/));
  if (!reply) return undefined;
  if (!('operation' in reply)) return { status: 'running' };
  const { operation } = reply;
  if ('location' in operation) return { status: 'completed', path: operation.location };
  return { status: 'failed', message: rootCause(parseTrace(operation['failure-cause']['stack-trace'])) };
}
