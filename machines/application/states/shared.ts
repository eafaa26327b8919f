import type { JobSelector } from '../../model/context.ts';
import type { Side } from '../../model/memory.ts';
import { emitEvent, type Fault, withParams } from '../setup.ts';

/** The target at which every piece of work ends. It leads to the choice `Next`. */
export const next = '#next';

/** Gives the release up before its job was submitted. */
export const failRelease = <const F extends Fault>(fault: F) =>
  [withParams('recordFailure', fault), emitEvent('failure'), 'dropCandidate'] as const;

/** Gives up a candidate whose job runs beside the live one. */
export const dismissRelease = <const F extends Fault>(fault: F) =>
  [withParams('recordFailure', fault), 'dismissCandidate', emitEvent('failure')] as const;

/** Asks for the recorded savepoint until Flink has heard of it, and waits for as long as it is under way. */
export const awaitSavepoint = (which: JobSelector) =>
  [
    { guard: withParams('savepointNotTriggered', which), actions: withParams('takeSavepoint', which) },
    { guard: withParams('savepointNeedsMoreTime', which), actions: withParams('setDeadline', 'jobManagerTimeoutMs') },
  ] as const;

export const launch = (side: Side) =>
  [
    withParams('recordJobStart', side),
    withParams('setJobStartDeadline', side),
    withParams('submitJob', side),
    emitEvent('restorePoint', side),
    emitEvent('submission', side),
  ] as const;

/**
 * The transitions that a starting job needs: submit it, extend its deadline while it makes progress, and ask for its
 * first checkpoint.
 */
export const awaitStability = (side: Side) =>
  [
    { guard: withParams('jobAwaitsSubmission', side), actions: withParams('submitJob', side) },
    { guard: withParams('jobNeedsMoreTime', side), actions: withParams('setDeadline', 'jobStartMs') },
    { guard: withParams('firstCheckpointIsDue', side), actions: withParams('takeFirstCheckpoint', side) },
  ] as const;

export const renewClusterForStableIds = {
  guard: 'checkFoundUnstableIds',
  actions: [emitEvent('unheldMain'), 'renewCandidateCluster'],
} as const;

export const move = { guard: 'moveIsWanted', actions: ['beginMove', emitEvent('move')] } as const;

export const takeSafeState = { guard: 'restorePointFound', actions: 'unblock' } as const;
export const searchForSafeState = { guard: 'stateIsUnsafe', actions: withParams('findLatestState', 'live') } as const;
export const awaitSafeState = [takeSafeState, searchForSafeState] as const;

export const recordFinishedJob = {
  guard: withParams('jobRanToItsEnd', 'live'),
  actions: [withParams('recordJobEnd', 'live'), emitEvent('finish')],
} as const;

export const monitorLiveJob = [
  { guard: withParams('jobIsDown', 'live'), target: '#Recovering' },
  { ...recordFinishedJob, target: next },
  { guard: 'changeIsDue', target: next },
  { guard: 'restartIsWanted', target: '#Recovering.waiting' },
  { guard: 'clusterTtlExpired', target: next, actions: ['removeLiveCluster', emitEvent('clusterRemoval')] },
  { guard: 'jobIsUnhealthy', target: '#Recovering', actions: 'recordHealthCheckFailure' },
  { guard: withParams('jobPodIsGated', 'live'), actions: withParams('submitJob', 'live') },
] as const;

export const goLive = [emitEvent('moved'), 'makeCandidateLive', 'markLiveDeployed', emitEvent('deployment')] as const;
