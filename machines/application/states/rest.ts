import { announce, application, on } from '../setup.ts';
import { move, next, renewClusterForStableIds } from './shared.ts';

export const New = application.createStateConfig({
  description: 'Not looked at yet',
  on: { observed: next },
});

/** The order is the priority: a job that is down comes before any release. */
export const Next = application.createStateConfig({
  id: 'next',
  always: [
    { guard: on('jobIsDown', 'live'), target: '#Recovering' },
    { guard: 'candidateRuns', target: '#DualRunning' },
    { guard: 'rescaleIsUnderWay', target: '#Rescaling' },
    { guard: 'candidateIsStarting', target: '#ClusterStarting' },
    { guard: 'suspensionDiscardsState', target: '#Cancelling', actions: on('disposeOfState', 'live') },
    { guard: 'suspensionNeedsNoSavepoint', target: '#Cancelling' },
    { guard: 'suspensionNeedsStop', target: '#Savepointing.stopping' },
    { guard: 'suspensionIsAsked', target: '#Suspended' },
    { guard: 'rescaleIsWanted', target: '#Rescaling', actions: ['beginRescale', announce('rescale')] },
    { guard: 'releaseMustWait', target: '#ClusterStarting.queued' },
    { guard: 'releaseIsWanted', target: '#Updating' },
    { ...move, target: '#ClusterStarting' },
    { guard: 'stateIsUnsafe', target: '#Recovering.blocked' },
    { guard: 'restartIsWanted', target: '#Recovering.waiting' },
    { guard: 'specIsNotDeployed', target: '#DeployFailed' },
    { target: '#Running' },
  ],
});

export const closeFinishedJob = {
  guard: on('jobRanToItsEnd', 'live'),
  actions: [on('closeJob', 'live'), announce('finish')],
} as const;

const watchOverLiveJob = [
  { guard: on('jobIsDown', 'live'), target: '#Recovering' },
  { ...closeFinishedJob, target: next },
  { guard: 'changeIsDue', target: next },
  { guard: 'restartIsWanted', target: '#Recovering.waiting' },
  { guard: 'clusterHasServed', target: next, actions: ['parkLive', announce('clusterRelease')] },
  { guard: 'jobIsUnhealthy', target: '#Recovering', actions: 'blameAilment' },
  { guard: on('jobIsHeld', 'live'), actions: on('submitJob', 'live') },
] as const;

export const Running = application.createStateConfig({
  id: 'Running',
  description: 'The spec is deployed',
  tags: 'resting',
  entry: ['clearDeadline', 'forgetFailureOfOtherSpec'],
  on: { observed: [...watchOverLiveJob, { guard: 'specIsNotDeployed', target: '#DeployFailed' }] },
});

export const DeployFailed = application.createStateConfig({
  id: 'DeployFailed',
  description: 'The spec is not what runs, and is not tried again until it changes or a retry is asked for',
  tags: 'resting',
  entry: 'clearDeadline',
  on: {
    observed: [
      { guard: 'liveVersionProvedItselfLate', target: next, actions: ['markLiveDeployed', announce('deployment')] },
      ...watchOverLiveJob,
      { guard: 'specIsDeployed', target: '#Running' },
      // Only a first deploy keeps its failed cluster, since there is nothing to protect and it may yet come up.
      { guard: 'abortIsAsked', actions: [on('recordFailure', 'aborted'), 'dropCandidate'] },
      renewClusterForStableIds,
      {
        guard: 'candidateIsCleared',
        target: '#Submitting',
        actions: ['forgetFailure', announce('unheldMain'), announce('clearance')],
      },
      { guard: 'candidateNeedsPlan', actions: on('planJob', 'candidate') },
      { guard: on('firstCheckpointIsUnasked', 'live'), actions: on('takeFirstCheckpoint', 'live') },
    ],
  },
});

export const Suspended = application.createStateConfig({
  id: 'Suspended',
  description: 'The spec suspends the application, so it has no job',
  tags: 'resting',
  entry: ['clearDeadline', 'supersedeCandidate', 'parkSuspended', announce('suspension')],
  on: {
    observed: [
      // The old job must not start again on a cluster that was kept, only to be stopped for the release.
      { guard: 'releaseIsWanted', target: next, actions: ['parkLive', announce('resumption')] },
      { guard: 'resumptionIsAsked', target: next, actions: announce('resumption') },
      { guard: 'clusterHasServed', actions: 'parkLive' },
    ],
  },
});
