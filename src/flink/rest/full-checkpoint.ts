import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { SavepointStatus } from '../jobmanager.ts';
import { FlinkError, ignore, isUnknownCall, Rest } from './rest.ts';
import { parseTrace, rootCause } from './stack-trace.ts';

const triggerReply = z.object({ 'request-id': z.string() });
const statusReply = z.object({
  status: z.object({ id: z.enum(['IN_PROGRESS', 'COMPLETED']) }),
  operation: z
    .object({ checkpointId: z.number().nullish(), failureCause: z.object({ 'stack-trace': z.string() }).nullish() })
    .nullish(),
});
const detailsReply = z.object({ external_path: z.string().max(4096).nullish() });

const maxPauseMs = 5000;

/**
 * Takes a full checkpoint, and waits for as long as Flink calls it in progress, since Flink has a timeout of its own.
 */
export async function takeFullCheckpoint(rest: Rest, jobId: string): Promise<SavepointStatus> {
  const checkpoints = ['jobs', jobId, 'checkpoints'];
  try {
    const trigger = await rest.call(
      { method: 'POST', path: checkpoints, json: { checkpointType: 'FULL' } },
      triggerReply,
    );
    for (let pauseMs = 100; ; pauseMs = Math.min(pauseMs * 2, maxPauseMs)) {
      await sleep(pauseMs);
      const { status, operation } = await rest.call({ path: [...checkpoints, trigger['request-id']] }, statusReply);
      if (status.id === 'IN_PROGRESS') continue;
      const { checkpointId, failureCause } = operation ?? {};
      if (!checkpointId)
        return { status: 'failed', message: rootCause(parseTrace(failureCause?.['stack-trace'] ?? '')) };
      return { status: 'completed', path: await pathOf(rest, [...checkpoints, 'details', String(checkpointId)]) };
    }
  } catch (error) {
    if (!(error instanceof FlinkError)) throw error;
    const tooOld = isUnknownCall(error);
    return { status: 'failed', message: tooOld ? 'a checkpoint on request needs Flink 1.17' : rootCause(error.trace) };
  }
}

/** Flink's cached statistics may not show it for some seconds. */
async function pathOf(rest: Rest, path: string[]): Promise<string> {
  for (let attempt = 0; attempt < 8; attempt++) {
    const details = await rest.call({ path }, detailsReply).catch(ignore(404, /./));
    if (details?.external_path) return details.external_path;
    await sleep(1000);
  }
  return '';
}
