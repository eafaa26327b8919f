import assert from 'node:assert/strict';
import type { Step } from '../play.ts';
import type { Stage } from '../stage.ts';
import { type DirectedStory, long } from './story.ts';
import { resume, suspend } from './suspension.ts';

const savepoint: Step = ['snapshot', 'savepoint'];
const deletion: Step = ['deleteSnapshot', 'oldest'];

/** The states of the resources, and how many savepoints the jobs have left in the store. */
const leaves =
  (states: string[], savepoints: number) =>
  ({ api, store }: Stage) => {
    const found = api.list('FlinkStateSnapshot').map(({ status }) => (status as { state: string }).state);
    const files = [...store.snapshots.values()].filter(({ kind, job }) => job && kind !== 'checkpoint');
    assert.deepEqual([found, files.length], [states, savepoints]);
  };
const runsOn = { outcomes: ['running'], starts: 'empty' } satisfies Partial<DirectedStory>;

export const standardSnapshotStories: DirectedStory[] = [
  {
    title: 'a snapshot takes one savepoint, and its deletion disposes of it',
    steps: ['Running', savepoint, 20_000, deletion],
    ...runsOn,
    check: leaves([], 0),
  },
];

export const snapshotStories: DirectedStory[] = [
  {
    title: 'a snapshot that is deleted before its job runs takes nothing',
    steps: [['trouble', 'noRoom', 10_000], savepoint, 3000, deletion, 'Running'],
    ...runsOn,
    check: leaves([], 0),
  },
  {
    title: 'a snapshot that is deleted while its JobManager is cut off does not wait for it',
    steps: [
      'Running',
      ['trouble', 'slowSavepoints', 5000],
      savepoint,
      3000,
      ['isolate', 'oldest', 'cutOff', 5000],
      deletion,
      70_000,
    ],
    ...runsOn,
    check: leaves([], 1),
  },
  {
    title: 'a snapshot waits for a job that is starting',
    steps: ['ClusterStarting', savepoint, ['snapshot', 'checkpoint'], 'Running'],
    ...runsOn,
    check: leaves(['COMPLETED', 'COMPLETED'], 1),
  },
  {
    title: 'a snapshot fails once its retries are used up',
    steps: ['Running', ['trouble', 'failingSavepoints', long], savepoint, 40_000],
    ...runsOn,
    check: leaves(['FAILED'], 0),
  },
  {
    title: 'a snapshot of a suspended job is abandoned',
    steps: ['Running', suspend, 'Suspended', savepoint, 5000, resume],
    outcomes: ['running'],
    check: leaves(['ABANDONED'], 1),
  },
  {
    title: 'so is one whose application is deleted under it',
    spec: { deleteMode: 'None' },
    steps: ['Running', ['trouble', 'slowSavepoints', long], savepoint, 3000, ['delete']],
    outcomes: ['deleted'],
    check: leaves(['ABANDONED'], 0),
  },
  {
    title: 'a snapshot that is deleted while it is taken leaves no files',
    steps: ['Running', ['trouble', 'slowSavepoints', 5000], savepoint, 3000, deletion, 70_000],
    ...runsOn,
    check: leaves([], 0),
  },
  {
    title: 'or goes when it fails',
    steps: [
      'Running',
      ['trouble', 'slowSavepoints', 5000],
      savepoint,
      3000,
      deletion,
      ['trouble', 'failingSavepoints', long],
      70_000,
    ],
    ...runsOn,
    check: leaves([], 0),
  },
  {
    title: 'a checkpoint that is deleted goes at once',
    steps: ['Running', ['snapshot', 'checkpoint'], 10_000, deletion],
    ...runsOn,
    check: leaves([], 0),
  },
  {
    title: 'a deletion waits for a JobManager that can dispose of the savepoint',
    fixed: true,
    steps: ['Running', savepoint, 10_000, ['kill', 'jobmanager', 'oldest'], 'Recovering', deletion, 60_000],
    outcomes: ['running'],
    check: leaves([], 0),
  },
  {
    title: 'a store that refuses does not hold up the deletion',
    steps: ['Running', savepoint, 10_000, ['trouble', 'storeOutage', long], deletion, 10_000],
    ...runsOn,
    check: leaves([], 1),
  },
  {
    title: 'the savepoint that a suspended job will start from outlives its resource',
    dialect: 'native',
    steps: ['Running', suspend, 'Suspended', 5000, deletion, 5000, resume, 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
    check: leaves([], 1),
  },
  {
    title: 'nonces and a schedule order checkpoints',
    dialect: 'native',
    steps: [
      'Running',
      ['edit', { flinkConfig: { 'kubernetes.operator.periodic.checkpoint.interval': '20 s' } }],
      70_000,
      ['edit', { flinkConfig: { 'kubernetes.operator.periodic.checkpoint.interval': null } }],
      ['editJob', { checkpointTriggerNonce: 1 }],
    ],
    ...runsOn,
    check: leaves(['COMPLETED', 'COMPLETED'], 0),
  },
];
