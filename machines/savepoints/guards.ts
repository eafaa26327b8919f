import { openJobView, type Situation } from '../model/context.ts';
import { expiredSavepoint } from './history.ts';
import { openRequest, subjectOf } from './requests.ts';

function liveJobRuns(situation: Situation): boolean {
  return openJobView(situation, 'live')?.listing?.steadyForMs !== undefined;
}

export function requestIsOpen(situation: Situation): boolean {
  return openRequest(situation) !== undefined && liveJobRuns(situation);
}

export function checkpointIsAsked(situation: Situation): boolean {
  const { checkpointNonce } = situation.desired.requests;
  const isNew = checkpointNonce !== undefined && checkpointNonce !== situation.memory.savepoints?.checkpointNonce;
  return isNew && liveJobRuns(situation);
}

export function checkpointIsDue(situation: Situation): boolean {
  const { memory, desired, now } = situation;
  const last = memory.savepoints?.checkpointAt ?? memory.live?.job?.submittedAt ?? now;
  return liveJobRuns(situation) && now >= (desired.policy.savepoints.checkpointDueAfter?.(last) ?? Infinity);
}

export function scheduleIsDue(situation: Situation): boolean {
  const { memory, desired, now } = situation;
  const last = memory.savepoints?.scheduledAt ?? memory.live?.job?.submittedAt ?? now;
  return liveJobRuns(situation) && now >= (desired.policy.savepoints.dueAfter?.(last) ?? Infinity);
}

/** An invalid spec may hide a path that it names. */
export function savepointHasExpired(situation: Situation): boolean {
  const { memory, desired, observed } = situation;
  const answers = memory.live && !memory.live.parked && observed.clusters[memory.live.cluster]?.capacity;
  return Boolean(answers) && desired.target !== undefined && expiredSavepoint(situation) !== undefined;
}

export function savepointHasEnded(situation: Situation): boolean {
  const progress = subjectOf(situation)?.facts.extraSavepoint;
  return typeof progress === 'object' && progress.status !== 'running';
}

export function jobIsOver(situation: Situation): boolean {
  return subjectOf(situation) === undefined;
}

export function savepointIsUnasked(situation: Situation): boolean {
  return subjectOf(situation)?.facts.extraSavepoint === 'absent' && liveJobRuns(situation);
}

export function disposalHasEnded({ observed }: Situation): boolean {
  return observed.disposal !== undefined;
}

export function savepointIsWantedAgain(situation: Situation): boolean {
  return expiredSavepoint(situation)?.path !== situation.memory.savepoints?.pruning;
}
