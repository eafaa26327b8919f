import assert from 'node:assert/strict';
import { keepsItsCluster } from '../dialects/flinkcluster.ts';
import type { Step } from '../play.ts';
import { releaseOf, userSavepoint } from '../releases.ts';
import { conditionOf } from '../stage.ts';
import { type DirectedStory, long, updating, withSettings } from './story.ts';
import { resume, suspend } from './suspension.ts';

const operatorKeys = (keys: Record<string, string>) => ({
  flinkConfig: Object.fromEntries(Object.entries(keys).map(([key, value]) => [`kubernetes.operator.${key}`, value])),
});
const failThrice: Step[] = [1, 2, 3].flatMap((): Step[] => [['failJob', 'newest', 'once'], 16_000]);
const restartsWhenIll = operatorKeys({
  'cluster.health-check.enabled': 'true',
  'cluster.health-check.restarts.threshold': '1',
});

/** The operator is killed at each of its acts in these too. */
export const standardLaunchStories: DirectedStory[] = (
  ['native', 'standalone', 'detached', 'embedded', 'sessionJob'] as const
).flatMap((dialect) => [
  {
    title: `${dialect}: an update goes on from the savepoint`,
    dialect,
    steps: [...updating, 'Submitting', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: `${dialect}: a job that is lost with its JobManager goes on from its newest checkpoint`,
    dialect,
    steps: ['Running', 7000, ['kill', 'jobmanager', 'oldest'], 'Recovering.proving', 'Running'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
]);

/** Jobs that their own JobManager or a submitter pod starts. */
export const launchStories: DirectedStory[] = [
  {
    title: 'a pod that takes the place of an evicted JobManager never runs the job from its old state',
    dialect: 'native',
    steps: ['Running', 7000, ['evict', 'jobmanager', 'oldest'], 'Recovering.proving', 'Running'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: "an upgrade with HA does not recover the old job from the old cluster's data",
    dialect: 'standalone',
    spec: withSettings('highlyAvailable'),
    steps: [
      'Running',
      5000,
      ['kill', 'jobmanager', 'oldest'],
      ['trouble', 'stuckCancel', long],
      ['edit', { updateFrom: 'Checkpoint' }],
      15_000,
      ['release', 'good'],
      'Cancelling.fencing',
      'Submitting',
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a changed uid is refused while the old job runs on',
    dialect: 'native',
    steps: ['Running', ['release', 'otherState'], 'DeployFailed'],
    outcomes: ['stateIncompatible', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'a first JobManager that finds no room starts its job once there is some',
    dialect: 'native',
    steps: [['trouble', 'podQuota', 70_000], 'DeployFailed', 'Running'],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'a restarted JobManager that is refused by a quota starts its job once it may',
    dialect: 'native',
    steps: [
      'Running',
      5000,
      ['failJob', 'newest', 'forGood'],
      ['trouble', 'podQuota', 100_000],
      'Recovering.proving',
      'Running',
      60_000,
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job whose JobManager never started is replaced with no savepoint',
    dialect: 'native',
    spec: { ...releaseOf('missingImage', 0), savepointPath: userSavepoint },
    steps: ['DeployFailed', ['release', 'good'], 'Cancelling', 'Running'],
    outcomes: ['running'],
    starts: 'stop',
  },
  {
    title: 'with rollbacks off, a job that fails stays',
    dialect: 'standalone',
    spec: operatorKeys({ 'deployment.rollback.enabled': 'false' }),
    steps: ['Running', ['release', 'failingJob'], 'DeployFailed'],
    outcomes: ['badFirstRelease'],
    starts: 'empty stop',
  },
  {
    title: 'a stateless job is suspended with no savepoint, and starts empty',
    dialect: 'native',
    spec: { savepointDisabled: true },
    steps: ['Running', suspend, 'Suspended', resume, 'Running'],
    outcomes: ['running'],
    starts: 'empty empty',
  },
  {
    title: 'a last-state job is suspended at its newest checkpoint',
    dialect: 'native',
    spec: { updateFrom: 'Checkpoint' },
    steps: ['Running', 20_000, suspend, 'Suspended', resume, 'Running'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that restarts too often gets a new cluster',
    dialect: 'native',
    spec: restartsWhenIll,
    steps: ['Running', 16_000, ...failThrice],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'so does one that outlived a bad release',
    dialect: 'native',
    spec: restartsWhenIll,
    steps: ['Running', ['release', 'missingJar'], 'DeployFailed', 16_000, ...failThrice],
    outcomes: ['badReleaseRefused'],
    starts: 'empty checkpoint',
  },
  {
    title: 'state that is gone is named, and the job is not restarted for ever',
    dialect: 'native',
    steps: ['Running', suspend, 'Suspended', ['loseState'], resume, 'Recovering.blocked'],
    outcomes: ['needsState', 'running'],
  },
  {
    title: 'a cancelled job on a cluster that was kept does not run again before the release that follows',
    dialect: 'detached',
    spec: { flinkConfig: { 'pipeline.name': keepsItsCluster } },
    steps: ['Running', suspend, 'Suspended', ['release', 'good'], resume, 'Submitting', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a cluster that was kept for a cancelled job goes when the policy says so',
    dialect: 'detached',
    spec: { flinkConfig: { 'pipeline.name': keepsItsCluster } },
    steps: ['Running', suspend, 'Suspended', ['edit', { flinkConfig: { 'pipeline.name': null } }]],
    outcomes: ['suspended', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'a failed job is not restarted while a restore is on its way',
    dialect: 'detached',
    steps: [
      'Running',
      5000,
      ['trouble', 'noRoom', 15_000],
      ['edit', { savepointPath: userSavepoint }],
      'ClusterStarting',
      ['failJob', 'newest', 'forGood'],
      'Submitting',
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a bound on releases holds one back until the other has ended',
    maxReleases: 1,
    steps: [
      ['neighbour'],
      20_000,
      ['neighbour'],
      1000,
      ['release', 'good'],
      'ClusterStarting.queued',
      'Submitting',
      'Running',
    ],
    outcomes: ['running'],
    check: ({ jobs, ownJobs }) => assert.ok(ownJobs[1]!.cluster.createdAt > jobs[2]!.startedAt),
  },
  {
    title: 'a cluster that cannot write a savepoint is found by the rehearsal',
    steps: ['Running', ['trouble', 'readOnlyStore', long], ['release', 'good'], 'DeployFailed'],
    outcomes: ['releaseFailed', 'running'],
    starts: 'empty stop',
    check: ({ resource }) =>
      assert.ok(conditionOf(resource, 'Ready') && /cannot write/.test(resource!.status!.history![1]!.message!)),
  },
];
