import assert from 'node:assert/strict';
import { storedIn } from '../../../src/controller/context/state-schema.ts';
import { labels } from '../../../src/workload/labels.ts';
import type { DialectName } from '../dialects/index.ts';
import type { Step } from '../play.ts';
import { userSavepoint } from '../releases.ts';
import type { Stage } from '../stage.ts';
import { fromCheckpoint } from './state.ts';
import { blueGreen, bounded, type DirectedStory, long, overlapping, updating, withSettings } from './story.ts';
import { resume, suspend } from './suspension.ts';

const latest = { initialState: 'Latest' };
const soon = { ...latest, stateRecord: { takeOverAfterSeconds: 40 } };
/** The job runs, and its entry has been written. */
const settled: Step[] = ['Running', 20_000];
const lost: Step[] = [['loseCluster'], 9000];
const held = 'ClusterStarting.held';

const told = (reason: string) => (stage: Stage) => assert.ok(stage.announced.has(reason), `no event ${reason}`);
const said = (text: RegExp) => (stage: Stage) => assert.match([...stage.said].join('\n'), text);
const checkpointsOf = ({ store }: Stage) => [...store.snapshots.values()].filter(({ kind }) => kind === 'checkpoint');

/** The operator is also killed at each of its acts in each of these. */
export const standardRecordStories: DirectedStory[] = [
  {
    title: 'a resource that is deleted and applied again goes on from its savepoint',
    spec: latest,
    steps: [...settled, ['replace'], 'Deleting', 'ClusterStarting', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
    check: told('StateResumed'),
  },
  {
    title: 'so does one in application mode, whose record a helper pod writes',
    dialect: 'native',
    spec: latest,
    steps: [...settled, ['replace'], 'Deleting', 'ClusterStarting', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
];

const ofEachKind = (
  ['application', 'native', 'standalone', 'sessionJob', 'detached', 'embedded'] as DialectName[]
).flatMap((dialect): DirectedStory[] => [
  {
    title: `${dialect}: after the loss of its cluster it waits, and goes on from its newest checkpoint`,
    dialect,
    spec: soon,
    steps: [...settled, ...lost, held, 'Running'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
    check: told('StateTakenOver'),
  },
  {
    title: `${dialect}: suspended in one cluster, it resumes in another with no wait`,
    dialect,
    spec: latest,
    steps: [...settled, suspend, 'Suspended', ['loseCluster'], resume, 9000, 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: `${dialect}: cancelled by its deletion, it goes on with no wait`,
    dialect,
    spec: { ...latest, deleteMode: 'ForceCancel' },
    steps: [...settled, ['replace'], 5000, 'Running'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
]);

const stories: DirectedStory[] = [
  {
    title: 'a promotion is in the record before the old job stops',
    spec: { ...soon, deploymentMode: 'BlueGreen', blueGreen: { autoPromote: true } },
    steps: ['Running', ['release', 'good'], 'DualRunning.retiring', ...lost, 'Running'],
    outcomes: ['running'],
    check: ({ jobs }) => assert.equal(jobs[2]!.from!.job, jobs[1]),
  },
  {
    title: 'with no record a promotion waits for nothing',
    spec: { stateRecord: { enabled: false }, deploymentMode: 'BlueGreen', blueGreen: { autoPromote: true } },
    steps: ['Running', ['release', 'good'], 'DualRunning.retiring', 'Running'],
    outcomes: ['running'],
  },
  {
    title: 'one declaration does for two earlier resources whose jobs are not known to have ended',
    dialect: 'embedded',
    spec: { initialState: 'Latest' },
    steps: ['Submitting.proving', ['replace'], 'Updating', 'Submitting.proving', ['loseCluster', 'manifest', 0]],
    outcomes: ['awaitsTakeOver', 'running'],
  },
  ...ofEachKind,
  {
    title: 'with no initial state it starts afresh, and says which state it passed over',
    steps: [...settled, ['replace'], 'Deleting', 'ClusterStarting', 'Running'],
    outcomes: ['running'],
    starts: 'empty empty',
    check: told('StatePassedOver'),
  },
  {
    title: 'it starts no job for as long as the first one completes checkpoints',
    spec: soon,
    steps: [...settled, ['loseCluster', 'manifest', 200_000], 9000, held, 150_000, held, 50_000, 'Running'],
    outcomes: ['running'],
    check: ({ jobs, actions }) => assert.ok(jobs[1]!.startedAt > actions.at(-1)!.at + 230_000),
  },
  {
    title: 'a declaration that the first one is dead is void once that one has gone on',
    spec: latest,
    steps: [...settled, ['loseCluster', 'manifest', long], 9000, held, 4000, ['takeOver'], 60_000, held],
    outcomes: ['awaitsTakeOver', 'running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that takes no checkpoints is taken over only on request',
    spec: { ...latest, ...withSettings('noCheckpoints') },
    steps: [...settled, ...lost, held],
    outcomes: ['awaitsTakeOver', 'running'],
    check: said(/takes no checkpoints/),
  },
  {
    title: 'lost straight after an update, it goes on from the job that the record had only planned',
    spec: soon,
    steps: [
      ...settled,
      ['release', 'good'],
      'Submitting.proving',
      ['operatorAway', 30_000],
      10_000,
      ...lost,
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty stop checkpoint',
    check: ({ jobs }) => assert.equal(jobs[2]!.from!.job, jobs[1]),
  },
  {
    title: 'lost in an overlap, it goes on from the live colour',
    spec: { ...soon, ...blueGreen },
    steps: [
      ...overlapping,
      ['promote'],
      'Running',
      ['release', 'good'],
      'DualRunning.gating',
      20_000,
      ...lost,
      'Running',
    ],
    outcomes: ['running'],
    check: ({ jobs }) => assert.deepEqual([jobs[3]!.from!.job, jobs[3]!.cluster.colour], [jobs[1], 'blue']),
  },
  {
    title: 'the newest state wins over a path and a restore that were used',
    spec: { ...latest, savepointPath: userSavepoint },
    steps: [
      ...settled,
      ['restore', 'brought'],
      'Submitting',
      ...settled,
      ['replace'],
      'Deleting',
      'ClusterStarting',
      'Running',
    ],
    outcomes: ['running'],
    check: ({ jobs }) => assert.equal(jobs[2]!.from!.job, jobs[1]),
  },
  {
    title: 'a path that is new wins over the newest state',
    spec: latest,
    steps: [...settled, ['delete'], 10_000, ['edit', { savepointPath: userSavepoint }], 'Running'],
    outcomes: ['running'],
    check: ({ jobs }) => assert.equal(jobs[1]!.from!.path, userSavepoint),
  },
  {
    title: 'a job that ran to its end is not run again',
    spec: { ...latest, ...bounded(500) },
    steps: [...settled, 40_000, ['replace'], 5000, 'Running'],
    outcomes: ['finished'],
    starts: 'empty',
  },
  {
    title: 'storage that cannot be read is waited for',
    spec: latest,
    steps: [...settled, ['delete'], 10_000, ['trouble', 'storeOutage', 100_000], ['edit', {}], held, 60_000, 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
    check: said(/RecordUnreadable: .*does not answer/),
  },
  {
    title: 'a release that is held can be replaced and aborted',
    spec: latest,
    steps: [...settled, ...lost, held, ['release', 'good'], 'Updating', held, ['abort'], 'DeployFailed'],
    outcomes: ['releaseFailed', 'awaitsTakeOver', 'running'],
  },
  {
    title: 'state that is gone is no reason to start empty',
    spec: soon,
    steps: [...settled, ['loseCluster'], ['loseState'], 9000, held, 60_000],
    outcomes: ['needsState', 'running'],
  },
  {
    title: "another environment's state is not taken",
    spec: { ...latest, stateRecord: { environment: 'prod' } },
    steps: [...settled, ['delete'], 10_000, ['edit', { stateRecord: { environment: 'staging' } }], held],
    outcomes: ['heldByRecord'],
    starts: 'empty',
  },
  {
    title: 'after two resources ran side by side, neither state is taken',
    steps: [
      ...settled,
      ['loseCluster', 'manifest', 50_000],
      9000,
      'Running',
      60_000,
      ['delete'],
      80_000,
      ['edit', soon],
      held,
    ],
    outcomes: ['heldByRecord'],
    starts: 'empty empty',
    check: said(/StateAmbiguous/),
  },
  {
    title: 'a record that cannot be written is a warning, and is written later',
    steps: [['trouble', 'readOnlyStore', 20_000], 'Running', 90_000],
    outcomes: ['running'],
    check: (stage) => {
      told('RecordNotWritten')(stage);
      assert.ok(stage.store.records.mention(stage.jobs[0]!.id));
    },
  },
  ...[{}, latest].map((spec): DirectedStory => ({
    title: `a helper pod that finds no room for a moment is waited for, with ${JSON.stringify(spec)}`,
    dialect: 'native',
    spec,
    steps: [['trouble', 'noRoom', 8000], 'Running'],
    outcomes: ['running'],
    starts: 'empty',
    check: ({ announced }) => assert.ok(!announced.has('RecordNotWritten'), 'the write is reported as failed'),
  })),
  {
    title: 'one that finds none for long is a warning',
    dialect: 'native',
    steps: [['trouble', 'noRoom', 30_000], 'Running', 90_000],
    outcomes: ['running'],
    check: told('RecordNotWritten'),
  },
  {
    title: 'a job that has no record gets one with no restart',
    dialect: 'native',
    spec: { stateRecord: { enabled: false } },
    steps: ['Running', ['edit', { stateRecord: null }]],
    outcomes: ['running'],
    starts: 'empty',
    check: ({ store, jobs }) => assert.ok(store.records.mention(jobs[0]!.id)),
  },
  {
    title: 'a record that was turned off leads nowhere',
    steps: [
      ...settled,
      ['edit', { stateRecord: { enabled: false } }],
      5000,
      ['release', 'good'],
      'Submitting',
      ...settled,
      ['delete'],
      10_000,
      ['edit', { ...soon, stateRecord: { enabled: null, ...soon.stateRecord } }],
      held,
      60_000,
    ],
    outcomes: ['needsState', 'running'],
    check: said(/turned off/),
  },
  {
    title: 'a new resource that is suspended shows the states of the record',
    spec: latest,
    steps: [...settled, suspend, 'Suspended', ...lost, 'Suspended', 20_000, ['pause', 1000], ['backUp']],
    outcomes: ['suspended', 'running'],
    check: ({ backup, jobs }) =>
      assert.deepEqual(
        storedIn(backup!)!.memory.stateRecord!.found!.map(({ path }) => path),
        [jobs[1]!.from!.path],
      ),
  },
  ...(['backupWithStatus', 'backupWithoutStatus'] as const).flatMap((source): DirectedStory[] => [
    {
      title: `${source}: it goes on from a job that came after the backup`,
      spec: { stateRecord: soon.stateRecord },
      steps: [...settled, ['backUp'], ['release', 'good'], 'Submitting', ...settled, ['loseCluster', source], 9000],
      outcomes: source === 'backupWithStatus' ? ['running'] : ['heldByRecord', 'running'],
      check: ({ jobs }) => assert.equal(jobs[2]!.from!.job, jobs[1]),
    },
    {
      title: `${source}: it starts no job beside the old pods`,
      spec: soon,
      steps: [...settled, ['restoreBesideOldPods', source, 120_000], 125_000],
      outcomes: ['running'],
      starts: 'empty checkpoint',
      check: said(/PredecessorRunning/),
    },
  ]),
  {
    title: 'a backup with no record is held',
    steps: [...settled, 60_000, ['backUp'], ['loseCluster', 'backupWithStatus'], ['loseRecord'], 9000, held],
    outcomes: ['heldByRecord'],
    starts: 'empty',
  },
  {
    title: 'a resource whose state was taken over starts no job again',
    spec: latest,
    steps: [
      ...settled,
      suspend,
      'Suspended',
      ['backUp'],
      ['loseCluster'],
      resume,
      9000,
      ...settled,
      suspend,
      'Suspended',
      ['returnToOldCluster'],
      resume,
    ],
    outcomes: ['heldByRecord'],
    starts: 'empty stop',
    check: said(/Superseded: a later resource/),
  },
  {
    title: 'nor does one whose status has gone back in time',
    spec: fromCheckpoint,
    steps: [
      ...settled,
      suspend,
      'Suspended',
      ['backUp'],
      resume,
      ...settled,
      suspend,
      'Suspended',
      ['returnToOldCluster'],
      resume,
    ],
    outcomes: ['heldByRecord'],
    starts: 'empty stop',
    check: said(/Superseded: the state record is newer/),
  },
  {
    title: 'clean-up deletes the checkpoints of all replaced jobs but those that it is to keep',
    spec: { ...fromCheckpoint, stateRecord: { keepJobs: 1 } },
    steps: [...updating, 'Submitting', ...updating, 'Submitting', ...updating, 'Submitting', 'Running'],
    outcomes: ['running'],
    check: (stage) =>
      assert.deepEqual(
        checkpointsOf(stage).map(({ job }) => job),
        stage.jobs.slice(2),
      ),
  },
  {
    title: 'it is off by default',
    spec: fromCheckpoint,
    steps: [...updating, 'Submitting', 'Running'],
    outcomes: ['running'],
    check: (stage) => assert.equal(checkpointsOf(stage).length, 2),
  },
  {
    title: 'it deletes nothing under a job that claims its state',
    spec: { ...fromCheckpoint, ...withSettings('claimed'), stateRecord: { keepJobs: 0 } },
    steps: [...updating, 'Submitting', 'Running'],
    outcomes: ['running'],
    check: ({ announced }) => assert.ok(!announced.has('CleanedUp')),
  },
  {
    title: 'a helper pod goes once it has done its work',
    dialect: 'native',
    spec: { ...fromCheckpoint, stateRecord: { keepJobs: 0 } },
    steps: [...updating, 'Submitting', 'Running'],
    outcomes: ['running'],
    check: (stage) => {
      told('CleanedUp')(stage);
      assert.deepEqual(stage.api.list('Deployment', { [labels.trial]: 'true' }), []);
    },
  },
];

/** Random stories add disasters of their own, so none is drawn from these. */
export const recordStories = [...standardRecordStories, ...stories].map((story) => ({ ...story, fixed: true }));
