import { application, emitEvent, withParams } from '../setup.ts';
import { monitorLiveJob, next, renewClusterForStableIds } from './shared.ts';

export const DeployFailed = application.createStateConfig({
  id: 'DeployFailed',
  description: 'The spec is not what runs, and is not tried again until it changes or kubectl flink retry is run',
  tags: 'resting',
  entry: 'clearDeadline',
  on: {
    observed: [
      { guard: 'liveJobBecameStable', target: next, actions: ['markLiveDeployed', emitEvent('deployment')] },
      ...monitorLiveJob,
      { guard: 'specIsDeployed', target: '#Running' },
      // Only a first deploy still has a candidate here. Its failed cluster is kept, since there is no job to protect
      // and it may yet come up.
      { guard: 'abortIsAsked', actions: [withParams('recordFailure', 'aborted'), 'dropCandidate'] },
      renewClusterForStableIds,
      {
        guard: 'preflightPassed',
        target: '#Submitting',
        actions: ['forgetFailure', emitEvent('unheldMain'), emitEvent('clusterReady')],
      },
      { guard: 'candidateNeedsPlan', actions: withParams('planJob', 'candidate') },
      { guard: withParams('firstCheckpointNotTriggered', 'live'), actions: withParams('takeFirstCheckpoint', 'live') },
    ],
  },
});
