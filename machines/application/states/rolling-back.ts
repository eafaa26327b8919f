import { announce, application, on } from '../setup.ts';
import { discarding, halting } from './halting.ts';
import { awaitProof, failRelease, launch, next } from './shared.ts';

export const RollingBack = application.createStateConfig({
  id: 'RollingBack',
  initial: 'halting',
  states: {
    // The new job is ended first and asked afterwards, since it can complete a checkpoint until its last moment.
    halting: {
      entry: ['blameCandidate', on('markMakingWay', 'candidate')],
      ...halting('candidate', 'markMakingWay', 'concluding'),
    },
    concluding: {
      always: [
        {
          guard: 'candidateCommittedOutput',
          target: next,
          actions: ['makeCandidateLive', 'markLiveDeployed', announce('noRollback')],
        },
        {
          guard: 'candidateMayHaveCommittedOutput',
          target: next,
          actions: [on('recordFailure', 'launch'), 'makeCandidateLive', announce('noRollback')],
        },
        { guard: 'liveJobMadeWay', target: 'waiting', actions: failRelease('launch') },
        { target: next, actions: failRelease('launch') },
      ],
    },
    waiting: {
      description: 'Waiting for the old cluster to be ready',
      entry: [on('allow', 'patienceMs'), 'reviveLive'],
      always: { guard: on('clusterIsReady', 'live'), target: 'restoring' },
      on: { observed: { guard: 'deadlinePassed', target: next } },
    },
    restoring: {
      description: 'Bringing the old version back from the state that it stopped with',
      entry: launch('live'),
      on: {
        observed: [
          {
            guard: on('jobHasProvedItself', 'live'),
            target: next,
            actions: [on('markProved', 'live'), 'markLiveDeployed', announce('rollback')],
          },
          { guard: 'restartWentWrong', target: next },
          { guard: 'releaseMayGoOn', target: next },
          ...awaitProof('live'),
        ],
      },
    },
    discarding,
  },
});
