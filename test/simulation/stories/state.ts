import assert from 'node:assert/strict';
import type { Step } from '../play.ts';
import { userSavepoint } from '../releases.ts';
import type { Stage } from '../stage.ts';
import { blueGreen, type DirectedStory, long, updating, withSettings } from './story.ts';

export const fromCheckpoint = { updateFrom: 'Checkpoint' };
const stuckAtCheckpoint: Step[] = [
  'Running',
  5000,
  ['trouble', 'failingCheckpoints', long],
  4000,
  ['release', 'good'],
  'Savepointing.checkpointing',
];

const pruningHangs: Step[] = [
  'Running',
  ['savepoint'],
  9000,
  ['savepoint'],
  9000,
  ['trouble', 'stuckDisposal', long],
  ['edit', { savepoints: { maxCount: 1 } }],
  9000,
];

export const savepointsInStore = ({ store }: Stage): string[] =>
  [...store.snapshots.values()].flatMap(({ job, kind, path }) => (job && kind !== 'checkpoint' ? path! : []));
const savepointsInStatus = ({ resource }: Stage) =>
  resource?.status?.savepoints?.history?.map(({ path }) => path).reverse();

function keeps(count: number): (stage: Stage) => void {
  return (stage) => {
    assert.equal(savepointsInStore(stage).length, count);
    assert.deepEqual(savepointsInStatus(stage), savepointsInStore(stage));
  };
}

export const stateStories: DirectedStory[] = [
  {
    title: 'an update takes a savepoint if checkpoints are not retained',
    spec: { ...fromCheckpoint, ...withSettings('unretained') },
    steps: [...updating, 'Submitting'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'an update takes a savepoint if no last checkpoint comes',
    spec: fromCheckpoint,
    steps: [...stuckAtCheckpoint, 'Savepointing.stopping'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'the wait for a last checkpoint gives way to an edit, and to an abort',
    spec: fromCheckpoint,
    steps: [
      ...stuckAtCheckpoint,
      ['release', 'good'],
      'ClusterStarting',
      'Savepointing.checkpointing',
      ['abort'],
      'DeployFailed',
    ],
    outcomes: ['releaseFailed', 'running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a restore is made once: later releases, and going back to it, keep the newest state',
    steps: [
      'Running',
      ['restore', 'empty'],
      'Submitting',
      'Running',
      ['restore', 'brought'],
      'Submitting',
      'Running',
      ['edit', { restore: { sequence: 1 } }],
      ['release', 'good'],
    ],
    outcomes: ['running'],
    check: ({ jobs }) =>
      assert.deepEqual(
        jobs.map(({ from }) => from?.job ?? from?.path),
        [undefined, undefined, userSavepoint, jobs[2]],
      ),
  },
  {
    title: 'a restore from a path that is not there is rolled back',
    steps: [
      'Running',
      ['edit', { restore: { sequence: 1, savepointPath: 'file:/typo' } }],
      'DeployFailed',
      ['edit', { restore: null }],
    ],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a restore is a way out when there is no safe state',
    steps: [
      'Running',
      20_000,
      ['kill', 'jobmanager', 'oldest'],
      ['loseState'],
      'Recovering.blocked',
      ['restore', 'brought'],
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a BlueGreen restore runs beside the live job, and takes no savepoint of it',
    spec: blueGreen,
    steps: ['Running', ['restore', 'brought'], 'DualRunning'],
    outcomes: ['awaitsPromotion', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'scheduled savepoints are pruned to their count',
    steps: ['Running', ['schedule', { maxCount: 2 }, long], 120_000],
    outcomes: ['running'],
    check: keeps(2),
  },
  {
    title: 'pruning by age spares the newest savepoint, and the one that the job started from',
    steps: [...updating, 'Submitting', 'Running', ['schedule', { maxAgeSeconds: 1 }, long], 60_000],
    outcomes: ['running'],
    check: keeps(2),
  },
  {
    title: 'a job with no checkpoint yet is recovered from its savepoint, however old that is',
    spec: { ...withSettings('noCheckpoints'), savepoints: { maxAgeSeconds: 1 } },
    steps: [...updating, 'Submitting', 'Running', 40_000, ['kill', 'jobmanager', 'newest'], 'Recovering', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop stop',
  },
  {
    title: 'a savepoint that cannot be pruned is tried again later',
    steps: ['Running', ['trouble', 'storeOutage', 70_000], ['schedule', { maxCount: 1 }, 50_000], 200_000],
    outcomes: ['running'],
    check: keeps(1),
  },
  {
    title: 'pruning stops when the limit is raised',
    steps: [...pruningHangs, ['edit', { savepoints: { maxCount: 5 } }]],
    outcomes: ['running'],
    check: keeps(2),
  },
  {
    title: 'pruning stops for a release, and goes on after it',
    steps: [...pruningHangs, ['release', 'good'], 'Submitting'],
    outcomes: ['running'],
    check: keeps(1),
  },
  {
    title: 'a requested savepoint that fails is answered with its cause, and disturbs nothing',
    steps: ['Running', ['trouble', 'failingSavepoints', long], ['savepoint'], 10_000],
    outcomes: ['running'],
    starts: 'empty',
    check: ({ resource }) => assert.match(resource!.status!.savepoints!.lastRequest!.error!, /expired/),
  },
  {
    title: 'a request whose job is lost is served by the next job',
    steps: [
      'Running',
      5000,
      ['trouble', 'slowSavepoints', 3000],
      ['savepoint'],
      2000,
      ['kill', 'jobmanager', 'oldest'],
    ],
    outcomes: ['running'],
    check: ({ resource, jobs }) =>
      assert.equal(resource!.status!.savepoints!.lastRequest!.path, jobs[1]!.statistics.latestSavepoint!.path),
  },
];
