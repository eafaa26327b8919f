import type { Subject } from '../../model/context.ts';
import type { Side } from '../../model/memory.ts';
import { announce, type Fault, on } from '../setup.ts';

/** Where every piece of work ends: a choice, never stored, of what to do next. */
export const next = '#next';

/** Gives the release up before its job was submitted. */
export const failRelease = <const F extends Fault>(fault: F) =>
  [on('recordFailure', fault), announce('failure'), 'dropCandidate'] as const;

/** Gives up a candidate whose job runs beside the live one. */
export const dismissRelease = <const F extends Fault>(fault: F) =>
  [on('recordFailure', fault), 'dismissCandidate', announce('failure')] as const;

/** Asks for the recorded savepoint until Flink has heard of it, and waits for as long as it is under way. */
export const awaitSavepoint = (subject: Subject) =>
  [
    { guard: on('savepointIsUnasked', subject), actions: on('takeSavepoint', subject) },
    { guard: on('savepointNeedsMoreTime', subject), actions: on('allow', 'patienceMs') },
  ] as const;

export const launch = (side: Side) =>
  [
    on('openJob', side),
    on('allowJobStart', side),
    on('submitJob', side),
    announce('restorePoint', side),
    announce('submission', side),
  ] as const;

/** Helps a job that was launched towards its verdict. */
export const awaitProof = (side: Side) =>
  [
    { guard: on('jobAwaitsSubmission', side), actions: on('submitJob', side) },
    { guard: on('jobNeedsMoreTime', side), actions: on('allow', 'jobStartMs') },
    { guard: on('firstCheckpointIsDue', side), actions: on('takeFirstCheckpoint', side) },
  ] as const;

export const renewClusterForStableIds = {
  guard: 'checkFoundUnstableIds',
  actions: [announce('unheldMain'), 'renewCandidateCluster'],
} as const;

export const move = { guard: 'moveIsWanted', actions: ['beginMove', announce('move')] } as const;

export const takeSafeState = { guard: 'safeStateTurnedUp', actions: 'liftBlock' } as const;
export const searchForSafeState = { guard: 'stateIsUnsafe', actions: on('searchStore', 'live') } as const;
export const awaitSafeState = [takeSafeState, searchForSafeState] as const;

export const closeFinishedJob = {
  guard: on('jobRanToItsEnd', 'live'),
  actions: [on('closeJob', 'live'), announce('finish')],
} as const;

export const watchOverLiveJob = [
  { guard: on('jobIsDown', 'live'), target: '#Recovering' },
  { ...closeFinishedJob, target: next },
  { guard: 'changeIsDue', target: next },
  { guard: 'restartIsWanted', target: '#Recovering.waiting' },
  { guard: 'clusterHasServed', target: next, actions: ['parkLive', announce('clusterRelease')] },
  { guard: 'jobIsUnhealthy', target: '#Recovering', actions: 'blameAilment' },
  { guard: on('jobIsHeld', 'live'), actions: on('submitJob', 'live') },
] as const;

export const goLive = [announce('moved'), 'makeCandidateLive', 'markLiveDeployed', announce('deployment')] as const;
