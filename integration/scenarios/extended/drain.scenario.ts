import assert from 'node:assert/strict';
import { until } from '../../cluster/wait.ts';
import { newSide, runOf } from '../../harness/blue-green.ts';
import { gapBetween, successor, successorByCheckpoint } from '../../harness/evidence.ts';
import { kafkaJob } from '../../harness/jobs.ts';
import { withKafka } from '../../harness/kafka.ts';
import { applicationDeployment, jobCluster, sessionJob } from '../../harness/kinds.ts';
import { jobsOnWorkers, withWorkers, workerOf } from '../../harness/nodes.ts';
import { Plugin } from '../../harness/plugin.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning } from '../../harness/steps.ts';
import { processedAgain } from '../../ledger/timeline.ts';

const options = { values: jobsOnWorkers({ drains: { enabled: true } }) };

const budgets = ({ kubectl }) => kubectl.list('pdb', '--selector=flink.k8s.io/drain');
const hasEvent = (app, reason) =>
  until(`the event ${reason}`, async () => (await app.events()).find((event) => event.reason === reason));

async function drainUnder(app, { pod }) {
  const worker = await workerOf(app.kubectl, pod);
  await until('a budget', async () => (await budgets(app)).length > 0);
  await When(`${worker.name}, which has its JobManager, is drained`, () => worker.drain());
  return worker;
}

function thenMoved(app, old, from) {
  return Then('it goes on elsewhere from a savepoint, and no record is processed twice', async () => {
    await until('a new job', () => app.jobId !== old.id);
    await app.settlesIn('Running');
    const next = await successor(app, old);
    assert.notEqual(await workerOf(app.kubectl, next.pod), from);
    assert.equal(processedAgain(app.ledger.heartbeats()), 0);
    note(`gap ${gapBetween(app, old, next)} ms`);
    return next;
  });
}

async function moveByDrain(app, job) {
  const worker = await drainUnder(app, job);
  const next = await thenMoved(app, job, worker);
  await worker.uncordon();
  return next;
}

async function moveOnNotice(app, job, workers) {
  const { kubectl } = app;
  await Given("nodes of Karpenter's, on which no budget stands", async () => {
    await kubectl.run('label', 'nodes', ...workers.map(({ name }) => name), 'karpenter.sh/nodepool=default');
    await until('the budget to go', async () => (await budgets(app)).length === 0);
  });
  const worker = await workerOf(kubectl, job.pod);
  await When('one is tainted for removal', () =>
    kubectl.run('taint', 'node', worker.name, 'karpenter.sh/disrupted:NoSchedule'),
  );
  await Then('evictions are held back, and the plugin says so', async () => {
    await until('a budget', async () => (await budgets(app)).length > 0);
    assert.match(await new Plugin(app).run('get', app.name), new RegExp(`Node ${worker.name} is to be removed`));
  });
  return thenMoved(app, job, worker);
}

async function drainWithNoRoom(app, job) {
  const worker = await When('the last node with room is drained too', async () => {
    const last = await workerOf(app.kubectl, job.pod);
    await last.cordon();
    await hasEvent(app, 'EvictionAllowed');
    await last.drain();
    return last;
  });
  await Then('the drain ends, and the job goes on from a fresh checkpoint once there is room', async () => {
    note((await hasEvent(app, 'EvictionAllowed')).message);
    await worker.uncordon();
    const next = await successorByCheckpoint(app, job);
    const last = app.ledger.heartbeats().find((beat) => beat.job === job.id && beat.number >= next.run.from);
    const moveBegan = Date.parse((await app.events()).findLast(({ reason }) => reason === 'Moving').lastTimestamp);
    assert.ok(!last || last.time > moveBegan, 'the checkpoint was taken during the drain');
  });
}

scenario(
  'a Kafka job is moved by a drain and by a taint, and lets a drain go ahead when there is no room',
  async (stage) => {
    const app = stage.application(await kafkaJob());
    await withWorkers(stage.kubectl, (workers) =>
      withKafka(app, async () => {
        let job = await moveByDrain(app, await givenRunning(app));
        await hasEvent(app, 'Moved');
        job = await moveOnNotice(app, job, workers);
        await drainWithNoRoom(app, job);
      }),
    );
  },
  { values: jobsOnWorkers({ drains: { enabled: true, timeout: '90s' } }) },
);

scenario(
  'a FlinkDeployment, a FlinkCluster and a session job each stop with their state before a drain goes on',
  (stage) =>
    withWorkers(stage.kubectl, async () => {
      for (const [name, make] of Object.entries({ deployment: applicationDeployment, cluster: jobCluster })) {
        const app = stage.of(make, {}, name);
        await moveByDrain(app, await givenRunning(app));
        await app.delete();
      }
      await stage.session().apply();
      const hosted = stage.of(sessionJob, {}, 'hosted');
      await moveByDrain(hosted, await givenRunning(hosted));
    }),
  options,
);

scenario(
  'a BlueGreen application is moved with no overlap',
  (stage) =>
    withWorkers(stage.kubectl, async () => {
      const app = stage.application({ deploymentMode: 'BlueGreen' });
      await Given('a running BlueGreen application', () => app.apply().then(() => app.settlesIn('Running')));
      const old = await newSide(app, 'v1');
      await drainUnder(app, old);
      await Then('its successor starts after it has stopped, from its savepoint', async () => {
        const next = await newSide(app, 'v1', old);
        await app.settlesIn('Running');
        assert.ok(runOf(next).firstAt > runOf(old).lastAt);
        assert.equal(runOf(next).from, runOf(old).to + 1);
        assert.ok(!app.phases.includes('DualRunning'), app.phases.join());
      });
    }),
  options,
);
