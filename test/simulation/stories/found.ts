// Corners that random runs reached. No random story is drawn from these, so adding one changes no seed.
import type { Story } from '../play.ts';
import { updating } from './story.ts';

export const foundStories: Record<string, Story> = {
  "a retired colour's Ingress goes although the spec is invalid": {
    seed: 1931,
    spec: { deploymentMode: 'BlueGreen' },
    steps: [7000, ['release', 'good'], 24_000, ['release', 'invalid']],
  },
  'a session job whose main runs past its deadline does not start beside its replacement': {
    seed: 3171,
    timerGrainMs: 4000,
    dialect: 'sessionJob',
    steps: [12_000, ['release', 'good'], ['trouble', 'stalledMain', 60_000], 40_000],
  },
  'a job that a rollback cancelled is not left down as if somebody else had': {
    seed: 58_052,
    timerGrainMs: 4000,
    dialect: 'detached',
    steps: [
      12_000,
      ['release', 'good'],
      ['trouble', 'lostReplies', 25_000],
      '*',
      '*',
      '*',
      '*',
      ['clockJump', -3_600_000, 3000],
      '*',
      '*',
      ['trouble', 'lostReplies', 60_000],
      3000,
    ],
  },
  'a job that is cancelled after a failure is said to be cancelled': {
    seed: 15_428,
    timerGrainMs: 4000,
    dialect: 'embedded',
    steps: [12_000, ['failJob', 'newest', 'once'], ['cancelJob', 'oldest']],
  },
  'a clock that jumps does not cut short the wait for a session job': {
    seed: 94_390,
    timerGrainMs: 500,
    dialect: 'sessionJob',
    steps: [
      ['trouble', 'noRoom', 10_000],
      '*',
      '*',
      '*',
      '*',
      ['clockJump', 20_000, 25_000],
      ['release', 'good'],
      ['secondOperator', 25_000],
      3000,
    ],
  },
  'a cluster waits for the pods of a deleted resource that had its name': {
    seed: 4905,
    timerGrainMs: 4000,
    dialect: 'detached',
    steps: ['Running', ['delete'], 2902, ['schedule', { maxCount: 1 }, 500]],
  },
  'a new job that dies unseen while the store is down is not rolled back over its output': {
    seed: 1,
    steps: [
      ...updating,
      'Submitting.proving',
      500,
      ['operatorAway', 10_000],
      6000,
      ['kill', 'jobmanager', 'newest'],
      ['trouble', 'storeOutage', 90_000],
      'RollingBack.halting.searching',
      ['edit', { maxCheckpointRestoreAgeSeconds: 7200 }],
      45_000,
    ],
  },
};
