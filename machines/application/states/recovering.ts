import { application, emitEvent, withParams } from '../setup.ts';
import { halting } from './halting.ts';
import { awaitStability, launch, next, searchForSafeState, takeSafeState } from './shared.ts';

export const Recovering = application.createStateConfig({
  id: 'Recovering',
  tags: 'needsLive',
  initial: 'halting',
  states: {
    halting: { entry: emitEvent('jobDown'), ...halting('live', 'markTakenForLost', next) },
    blocked: {
      description: 'The job is down and there is no safe state to start it from',
      tags: ['resting', 'awaitsState'],
      entry: ['clearDeadline', 'recreateLiveCluster'],
      on: {
        observed: [{ guard: 'isUnblocked', target: next }, { ...takeSafeState, target: next }, searchForSafeState],
      },
    },
    waiting: {
      description: 'Waiting for the cluster and for the pause between restarts',
      entry: ['clearDeadline', 'recreateLiveCluster'],
      on: {
        observed: [
          { guard: 'restartIsDue', target: 'proving' },
          { guard: 'restartCanWait', target: next },
        ],
      },
    },
    proving: {
      description: 'Restarting the job from its newest state',
      entry: launch('live'),
      on: {
        observed: [
          {
            guard: withParams('jobIsStable', 'live'),
            target: next,
            actions: [withParams('markStable', 'live'), 'markLiveDeployed', emitEvent('recovery')],
          },
          { guard: 'restartFailed', target: next },
          { guard: 'releaseMayGoOn', target: next },
          ...awaitStability('live'),
        ],
      },
    },
  },
});
