import { announce, application, on } from '../setup.ts';
import { discarding } from './halting.ts';
import { awaitSafeState, awaitSavepoint, closeFinishedJob, dismissRelease, goLive, next } from './shared.ts';

const abandon = '#RollingBack.discarding';

export const DualRunning = application.createStateConfig({
  id: 'DualRunning',
  initial: 'gating',
  states: {
    gating: {
      description: 'Both versions run, until the new one is promoted or aborted',
      tags: 'waitsForUser',
      entry: 'clearDeadline',
      on: {
        observed: [
          { guard: 'abortIsAsked', target: abandon, actions: dismissRelease('aborted') },
          {
            guard: 'candidateTearDownIsAsked',
            target: 'retiring',
            actions: [on('recordFailure', 'tornDown'), 'dismissCandidate'],
          },
          { guard: on('jobIsDown', 'candidate'), target: abandon, actions: dismissRelease('launch') },
          { guard: 'promotionIsAsked', target: 'promoted' },
          { guard: 'candidateIsOutdated', target: abandon, actions: ['recordSuperseded', 'dismissCandidate'] },
          { guard: 'gatesFailed', target: abandon, actions: dismissRelease('gates') },
          { guard: 'promotionIsEarned', target: 'promoted' },
          { guard: 'gatesPassedInTime', actions: 'markVetted' },
          { guard: on('jobIsDown', 'live'), target: '#Recovering' },
          closeFinishedJob,
          { guard: 'restartIsDue', target: '#Recovering.proving' },
          ...awaitSafeState,
        ],
      },
    },
    promoted: {
      entry: goLive,
      always: [{ guard: 'nothingIsOutgoing', target: next }, { target: 'retiring' }],
    },
    retiring: {
      description: 'Stopping the outgoing version with a savepoint',
      entry: [
        on('askToStop', 'outgoing'),
        on('allow', 'patienceMs'),
        on('takeSavepoint', 'outgoing'),
        announce('stop', 'outgoing'),
      ],
      on: {
        observed: [
          {
            guard: on('stoppedWithSavepoint', 'outgoing'),
            target: next,
            actions: [
              announce('stopped', 'outgoing'),
              on('closeJob', 'outgoing'),
              announce('teardown'),
              'dropOutgoing',
            ],
          },
          { guard: 'retirementNeedsForce', target: 'discarding', actions: announce('cancel', 'outgoing') },
          ...awaitSavepoint('outgoing'),
        ],
      },
    },
    discarding,
  },
});
