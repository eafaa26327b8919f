import assert from 'node:assert/strict';
import type { Step } from '../play.ts';
import type { Resource, Stage } from '../stage.ts';
import { type DirectedStory, long, uncancellableBadRelease, updating, withSettings } from './story.ts';

const sessionClusterOf = ({ api }: Stage) => api.get('FlinkDeployment', 'session') as Resource | undefined;
const hostIs = (phase: string, clusters?: number) => (stage: Stage) => {
  assert.equal(sessionClusterOf(stage)?.status?.phase, phase);
  if (clusters) assert.equal(stage.clusters.size, clusters);
};
const image = (tag: string): Step => ['editHost', { image: `ledger:${tag}` }];
const noRoom = (ms: number): Step => ['trouble', 'noRoom', ms];
const undisturbed = { outcomes: ['running'], starts: 'empty' } satisfies Partial<DirectedStory>;
const moved = { outcomes: ['running'], starts: 'empty stop' } satisfies Partial<DirectedStory>;

const stories: DirectedStory[] = [
  {
    title: 'a session cluster is replaced once its job has stopped',
    steps: ['Running', ['editHost'], 'Suspended', 'Running'],
    ...moved,
    check: hostIs('Running', 3),
  },
  {
    title: 'a stateless session job keeps its state when its cluster is replaced',
    spec: { savepointDisabled: true },
    steps: ['Running', ['editHost'], 'Suspended', 'Running'],
    fixed: true,
    ...moved,
  },
  {
    title: 'a session cluster with a bad image leaves its job alone',
    steps: ['Running', image('missing')],
    ...undisturbed,
    check: hostIs('DeployFailed'),
  },
  {
    title: 'a bad image that is put right again changes nothing',
    steps: ['Running', image('missing'), 10_000, image('1')],
    ...undisturbed,
    check: hostIs('Running'),
  },
  {
    title: 'a newer edit replaces one that is on trial',
    steps: ['Running', noRoom(8000), image('2'), 4000, image('3'), 'Suspended', 'Running'],
    ...moved,
  },
  {
    title: 'a failed edit gives way to a good one',
    steps: ['Running', image('missing'), 10_000, image('2'), 'Suspended', 'Running'],
    ...moved,
  },
  {
    title: 'an edit that is taken back while the job stops leaves the cluster as it is',
    steps: [
      'Running',
      ['trouble', 'slowSavepoints', 8000],
      image('2'),
      'Savepointing',
      image('1'),
      'Recovering',
      'Running',
    ],
    ...moved,
    check: hostIs('Running', 2),
  },
  {
    title: 'a release of a session cluster can be aborted on trial',
    steps: ['Running', noRoom(8000), image('2'), 4000, ['abortHost']],
    ...undisturbed,
    check: hostIs('DeployFailed'),
  },
  {
    title: 'and while its job stops',
    steps: [
      'Running',
      ['trouble', 'slowSavepoints', 8000],
      image('2'),
      'Savepointing',
      ['abortHost'],
      'Recovering',
      'Running',
    ],
    ...moved,
    check: hostIs('DeployFailed', 2),
  },
  {
    title: 'a first session cluster that is late goes live all the same',
    steps: [noRoom(40_000), 45_000, ['retry'], 'Running'],
    ...undisturbed,
    check: hostIs('Running', 1),
  },
  {
    title: 'a standalone session cluster is scaled with its job on it',
    steps: [['editHost', { mode: 'standalone' }], 'Running', ['editHost', { taskManager: { replicas: 3 } }]],
    ...undisturbed,
    check: ({ activeJobs }) => assert.equal(activeJobs[0]!.cluster.slots, 6),
  },
  {
    title: 'a session cluster that is deleted waits for its job',
    steps: ['Running', ['deleteHost'], 30_000, ['savepoint'], 5000, ['delete']],
    outcomes: ['deleted'],
    check: (stage) =>
      assert.deepEqual(
        [sessionClusterOf(stage), stage.jobs[0]!.statistics.latestSavepoint?.stoppedJob],
        [undefined, true],
      ),
  },
  {
    title: 'a session cluster is let go although the operator fails to remove its finalizer at first',
    steps: ['Running', ['delete'], 10_000, ['deleteHost'], ['crash', 3, 'before', 1000], 20_000],
    outcomes: ['deleted'],
    check: (stage) => assert.deepEqual([sessionClusterOf(stage), stage.deaths], [undefined, 1]),
  },
  {
    title: 'a job is not started twice while the JobManager that runs it is only cut off',
    steps: [
      'Running',
      5000,
      ['isolate', 'oldest', 'nodeLost', 50_000],
      ['evict', 'jobmanager', 'oldest'],
      60_000,
      'Recovering.proving',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that high availability brings back is left alone',
    spec: withSettings('highlyAvailable'),
    steps: ['Running', 5000, ['kill', 'jobmanager', 'oldest'], 60_000],
    ...undisturbed,
  },
  {
    title: 'a job that is slow to cancel is waited for, since its pods cannot be removed',
    spec: { updateFrom: 'Checkpoint' },
    steps: [['trouble', 'stuckCancel', long], ...updating, 'Cancelling.fencing', 'Submitting'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'so is a bad one that is rolled back',
    steps: uncancellableBadRelease,
    outcomes: ['badReleaseRefused'],
    starts: 'empty stop stop',
  },
  {
    title: 'and one that its health check ends',
    spec: {
      flinkConfig: {
        'kubernetes.operator.cluster.health-check.enabled': 'true',
        'kubernetes.operator.cluster.health-check.restarts.threshold': '0',
      },
    },
    steps: [
      'Running',
      20_000,
      ['trouble', 'stuckCancel', long],
      ['failJob', 'newest', 'once'],
      'Recovering.halting.fencing',
      'Recovering.proving',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
];

export const sessionStories = stories.map((story): DirectedStory => ({ ...story, dialect: 'sessionJob' }));
