import { activeJobView, type MachineContext } from '../model/context.ts';
import { expiredSavepoint } from './history.ts';
import { openRequest, savepointedJob } from './requests.ts';

function liveJobRuns(context: MachineContext): boolean {
  return activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
}

export function requestIsOpen(context: MachineContext): boolean {
  return openRequest(context) !== undefined && liveJobRuns(context);
}

export function checkpointIsAsked(context: MachineContext): boolean {
  const { checkpointNonce } = context.desired.requests;
  const isNew = checkpointNonce !== undefined && checkpointNonce !== context.memory.savepoints?.checkpointNonce;
  return isNew && liveJobRuns(context);
}

export function checkpointIsDue(context: MachineContext): boolean {
  const { memory, desired, now } = context;
  const last = memory.savepoints?.checkpointAt ?? memory.live?.job?.submittedAt ?? now;
  return liveJobRuns(context) && now >= (desired.policy.savepoints.checkpointDueAfter?.(last) ?? Infinity);
}

export function scheduleIsDue(context: MachineContext): boolean {
  const { memory, desired, now } = context;
  const last = memory.savepoints?.scheduledAt ?? memory.live?.job?.submittedAt ?? now;
  return liveJobRuns(context) && now >= (desired.policy.savepoints.dueAfter?.(last) ?? Infinity);
}

/**
 * A savepoint is past its limits and a JobManager can delete it. Nothing is deleted while the spec is invalid, since it
 * may name a path that cannot be read from it.
 */
export function savepointHasExpired(context: MachineContext): boolean {
  const { memory, desired, observed } = context;
  const answers = memory.live && !memory.live.parked && observed.clusters[memory.live.cluster]?.capacity;
  return Boolean(answers) && desired.target !== undefined && expiredSavepoint(context) !== undefined;
}

export function savepointHasEnded(context: MachineContext): boolean {
  const progress = savepointedJob(context)?.facts.extraSavepoint;
  return typeof progress === 'object' && progress.status !== 'running';
}

export function jobIsOver(context: MachineContext): boolean {
  return savepointedJob(context) === undefined;
}

export function savepointNotTriggered(context: MachineContext): boolean {
  return savepointedJob(context)?.facts.extraSavepoint === 'absent' && liveJobRuns(context);
}

export function disposalHasEnded({ observed }: MachineContext): boolean {
  return observed.disposal !== undefined;
}

export function savepointIsWantedAgain(context: MachineContext): boolean {
  return expiredSavepoint(context)?.path !== context.memory.savepoints?.pruning;
}
