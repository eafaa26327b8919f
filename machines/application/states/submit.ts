import { announce, application, on } from '../setup.ts';
import { awaitProof, discarding, dismissRelease, failRelease, halting, launch, next } from './shared.ts';

export const goLive = [announce('moved'), 'makeCandidateLive', 'markLiveDeployed', announce('deployment')] as const;

export const Submitting = application.createStateConfig({
  id: 'Submitting',
  initial: 'waiting',
  states: {
    waiting: {
      description: 'Waiting for the new cluster to be ready',
      entry: 'allowLaunch',
      always: { guard: 'candidateMayLaunch', target: 'proving' },
      on: {
        observed: [
          { guard: 'troubledCandidateIsOutdated', target: next, actions: 'supersedeCandidate' },
          { guard: 'candidateCannotLaunch', target: '#RollingBack.concluding' },
        ],
      },
    },
    proving: {
      description: 'Waiting for the new job to complete a checkpoint, to run steadily if it takes none, or to finish',
      entry: launch('candidate'),
      on: {
        observed: [
          { guard: on('jobHasCommitted', 'candidate'), target: 'proved' },
          {
            guard: 'overlappingCandidateIsFailing',
            target: '#RollingBack.discarding',
            actions: dismissRelease('launch'),
          },
          {
            guard: 'jobFailsWithNoWayBack',
            target: next,
            actions: [on('recordFailure', 'launch'), announce('failure'), 'makeCandidateLive'],
          },
          { guard: 'replacementIsFailing', target: '#RollingBack' },
          { guard: on('jobHasProvedItself', 'candidate'), target: 'proved' },
          ...awaitProof('candidate'),
        ],
      },
    },
    proved: {
      entry: on('markProved', 'candidate'),
      always: [
        { guard: 'candidateOverlaps', target: '#DualRunning', actions: announce('overlap') },
        { target: next, actions: goLive },
      ],
    },
  },
});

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
