import { announce, application, on } from '../setup.ts';
import { halting } from './halting.ts';
import { awaitProof, launch, next, searchForSafeState, takeSafeState } from './shared.ts';

export const Recovering = application.createStateConfig({
  id: 'Recovering',
  initial: 'halting',
  states: {
    halting: { entry: announce('downfall'), ...halting('live', 'markTakenForLost', next) },
    blocked: {
      description: 'The job is down and there is no safe state to start it from',
      tags: 'resting',
      entry: ['clearDeadline', 'reviveLive'],
      on: {
        observed: [
          { guard: 'blockIsOutOfTheWay', target: next },
          { ...takeSafeState, target: next },
          searchForSafeState,
        ],
      },
    },
    waiting: {
      description: 'Waiting for the cluster and for the pause between restarts',
      entry: ['clearDeadline', 'reviveLive'],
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
            guard: on('jobHasProvedItself', 'live'),
            target: next,
            actions: [on('markProved', 'live'), 'markLiveDeployed', announce('recovery')],
          },
          { guard: 'restartWentWrong', target: next },
          { guard: 'releaseMayGoOn', target: next },
          ...awaitProof('live'),
        ],
      },
    },
  },
});
