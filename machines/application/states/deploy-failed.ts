import { announce, application, on } from '../setup.ts';
import { next, renewClusterForStableIds, watchOverLiveJob } from './shared.ts';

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
