import assert from 'node:assert/strict';
import type { Step } from '../play.ts';
import type { Stage } from '../stage.ts';
import { inEach, said } from './neighbours.ts';
import { single } from './single.ts';
import { blueGreen, type DirectedStory, long, overlapping, updating, withSettings } from './story.ts';

const drain: Step = ['drain', 'jobmanager', 'oldest', 0];
const running: Step[] = ['Running', 3000];
const moving: Step[] = [drain, 'ClusterStarting', 'Submitting', 'Running'];

const haveLeft = ({ nodes }: Stage): void =>
  assert.deepEqual(
    [...nodes.cordoned].flatMap((node) => nodes.podsOn(node).map(({ name }) => name)),
    [],
  );

/** No job failed or was lost, and the nodes are empty. */
function wasPlanned(stage: Stage): void {
  haveLeft(stage);
  assert.ok(stage.jobs.every(({ failures }) => failures.count === 0));
  assert.ok(!stage.said.values().some((text) => /JobLost|EvictionAllowed/.test(text)));
}

const moved = { outcomes: ['running'], starts: 'empty stop', check: wasPlanned } satisfies Partial<DirectedStory>;

const evictedSince = (why: RegExp) => (stage: Stage) => {
  said(new RegExp(`Evictions go ahead, since ${why.source}`))(stage);
  assert.ok(stage.nodes.evicted.length > 0);
};

export const standardDrainStories: DirectedStory[] = [
  { title: 'a drain moves the job with a savepoint', movesOnDrain: true, steps: [...running, drain, 40_000], ...moved },
];

const stories: DirectedStory[] = [
  ...inEach(['application', 'native', 'standalone', 'detached', 'embedded'], {
    title: 'a job in Single mode stops with its state before its node is let go',
    spec: single,
    steps: [...running, ...moving],
    ...moved,
  }),
  {
    title: 'a session cluster moves once its jobs have stopped with their state',
    dialect: 'sessionJob',
    steps: [...running, drain, 'Suspended', 'Running'],
    ...moved,
  },
  {
    title: 'a session cluster moves although its latest spec has failed',
    dialect: 'sessionJob',
    steps: [...running, ['editHost', { image: 'ledger:missing' }], 10_000, drain, 'Suspended', 'Running'],
    ...moved,
  },
  { title: 'a BlueGreen application moves with no overlap', spec: blueGreen, steps: [...running, ...moving], ...moved },
  {
    title: 'a move carries the state that an update would drop',
    spec: { savepointDisabled: true },
    steps: [...running, ...moving],
    ...moved,
  },
  {
    title: 'the version that runs is moved, and a spec that has failed is not tried again',
    steps: [...running, ['release', 'missingJar'], 'DeployFailed', drain, 'Submitting', 'DeployFailed'],
    ...moved,
    outcomes: ['badReleaseRefused'],
    check(stage) {
      wasPlanned(stage);
      assert.deepEqual(
        stage.resource!.status!.history!.map(({ outcome }) => outcome),
        ['Failed', 'Deployed'],
      );
    },
  },
  {
    title: 'neither an invalid spec nor a forced rollback keeps it from moving',
    steps: [...running, ['edit', { forceRollback: true, parallelism: 0 }], 3000, drain, 'Submitting'],
    ...moved,
    outcomes: ['badReleaseRefused'],
  },
  {
    title: 'a release takes the place of a move',
    steps: [...running, drain, 'ClusterStarting', ['release', 'good'], 'Updating', 'Running'],
    ...moved,
  },
  {
    title: 'a move ends when the node is uncordoned',
    steps: [...running, drain, 'ClusterStarting', ['uncordon'], 'Running'],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'a move whose new node is drained too goes to a third, with one stop',
    steps: [
      ...running,
      ['trouble', 'slowMain', 8000],
      drain,
      'ClusterStarting',
      2500,
      ['drain', 'jobmanager', 'newest', 0],
    ],
    faultsGoOn: true,
    ...moved,
  },
  {
    title: 'where a budget would keep a node from being picked, it is made on notice',
    steps: [['nodesAre', 'areConsolidated'], ...running, ['drain', 'jobmanager', 'oldest', 2000], 'Submitting'],
    ...moved,
    check(stage) {
      wasPlanned(stage);
      assert.deepEqual(stage.api.list('PodDisruptionBudget'), []);
    },
  },
  {
    title: 'a move waits its turn',
    maxReleases: 1,
    steps: [['neighbour'], ...running, 10_000, ['neighbour'], 1000, drain, 'ClusterStarting.queued', 'Submitting'],
    outcomes: ['running'],
    check: haveLeft,
  },
  {
    title: 'with no room elsewhere the eviction goes ahead, after a fresh checkpoint',
    spec: withSettings('rareCheckpoints'),
    steps: [...running, drain, ['cordonAll', long], 'Recovering'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
    check(stage) {
      evictedSince(/its move failed: pod \S+: 0\/1 nodes/)(stage);
      assert.ok(stage.jobs[1]!.from!.at > stage.actions.at(-1)!.at + 30_000);
    },
  },
  {
    title: 'a move that takes too long does not hold the drain',
    steps: [...running, ['trouble', 'stalledMain', long], ['trouble', 'slowSavepoints', long], drain, 70_000],
    outcomes: ['running'],
    check: evictedSince(/it was not moved within 45 s/),
  },
  {
    title: 'a job that is failing does not hold it either',
    steps: [['release', 'failingJob'], 'DeployFailed', drain, 20_000],
    outcomes: ['badFirstRelease'],
    check: evictedSince(/its job is failing/),
  },
  {
    title: 'nor does a BlueGreen overlap',
    spec: blueGreen,
    steps: [...overlapping, drain, 20_000],
    outcomes: ['releaseFailed', 'awaitsPromotion', 'running'],
    check: evictedSince(/two versions run/),
  },
  {
    title: 'pods that tolerate the cordon are not moved again and again',
    steps: [['nodesAre', 'cordonIsTolerated'], ...running, ['drain', 'jobmanager', 'oldest', long], 60_000],
    outcomes: ['running'],
    check: said(/its move failed: its new pods came to the same node/),
  },
  {
    title: 'a failed move is tried again at the next drain',
    steps: [...running, ['cordonAll', 40_000], 50_000, ...moving],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a last checkpoint is not waited for once the node is back',
    steps: [...running, ['trouble', 'slowCheckpoints', long], ['cordonAll', 33_000], 40_000],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'a pool that is drained without end moves a job five times in an hour',
    steps: [...running, ...Array.from({ length: 5 }, () => [...moving, 3000]).flat(), drain, 20_000],
    outcomes: ['running'],
    starts: 'empty stop stop stop stop stop checkpoint',
    check: evictedSince(/it has begun 5 moves/),
  },
  {
    title: 'a resource can opt out',
    steps: [...running, ['stayOnDrain'], 2000, drain, 'Recovering'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a paused resource is left alone, holds no drain, and goes on afterwards',
    steps: [...running, ['pause', 60_000], ...updating.slice(1), drain, 50_000],
    faultsGoOn: true,
    outcomes: ['running'],
    check({ jobs, actions, nodes }) {
      assert.ok(jobs[1]!.cluster.createdAt >= actions.find(({ action }) => action[0] === 'pause')!.at + 60_000);
      assert.equal(nodes.evicted.length, 2);
    },
  },
];

export const drainStories = stories.map((story) => ({ ...story, movesOnDrain: true }));
