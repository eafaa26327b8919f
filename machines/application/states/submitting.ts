import { announce, application, on } from '../setup.ts';
import { awaitProof, dismissRelease, goLive, launch, next } from './shared.ts';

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
