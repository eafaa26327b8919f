import { announce, application, on } from '../setup.ts';
import {
  closeFinishedJob,
  failRelease,
  next,
  renewClusterForStableIds,
  searchForSafeState,
  takeSafeState,
} from './shared.ts';

export const ClusterStarting = application.createStateConfig({
  id: 'ClusterStarting',
  initial: 'checking',
  states: {
    checking: {
      description: "Waiting for the new cluster's slots and its pre-flight check",
      entry: 'allowClusterStart',
      on: {
        observed: [
          { guard: on('jobIsDown', 'live'), target: '#Recovering' },
          closeFinishedJob,
          { guard: 'candidateIsOutdated', target: next, actions: 'supersedeCandidate' },
          { guard: 'abortIsAsked', target: next, actions: failRelease('aborted') },
          {
            ...renewClusterForStableIds,
            actions: [...renewClusterForStableIds.actions, on('allow', 'clusterStartMs')],
          },
          { guard: 'candidateIsCleared', target: 'cleared', actions: [announce('unheldMain'), announce('clearance')] },
          { guard: 'restartIsDue', target: '#Recovering.proving' },
          {
            guard: 'firstClusterIsRuledOut',
            target: next,
            actions: [on('recordFailure', 'cluster'), announce('failure')],
          },
          { guard: 'candidateIsRuledOut', target: next, actions: failRelease('cluster') },
          takeSafeState,
          { guard: 'candidateNeedsPlan', actions: on('planJob', 'candidate') },
          { guard: 'candidateNeedsRehearsal', actions: on('rehearse', 'candidate') },
          searchForSafeState,
        ],
      },
    },
    queued: {
      description: 'Waiting for other releases to end, since the operator allows only so many at once',
      tags: 'waitsForUser',
      on: { observed: { guard: 'waitIsOver', target: next } },
    },
    cleared: {
      always: [
        { guard: 'noJobIsLive', target: '#handover' },
        { guard: on('jobIsDormant', 'live'), target: '#Cancelling' },
        { guard: 'overlapNeedsNoCopy', target: '#Submitting', actions: 'overlapWithoutCopy' },
        { guard: 'candidateMayOverlap', target: '#Savepointing.copying' },
        { guard: 'updatesAreStateless', target: '#Cancelling', actions: on('disposeOfState', 'live') },
        { guard: 'checkpointMayCarryUpdate', target: '#Savepointing.checkpointing' },
        { target: '#Savepointing.stopping' },
      ],
    },
  },
});
