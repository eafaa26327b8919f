import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { seconds } from '../../cluster/progress.ts';
import { until } from '../../cluster/wait.ts';
import { hasPods, liveJob, successor } from '../../harness/evidence.ts';
import { kafkaJob } from '../../harness/jobs.ts';
import { withKafka } from '../../harness/kafka.ts';
import { applicationDeployment, hostedArgv, jobCluster, ledgerArgv, sessionJob } from '../../harness/kinds.ts';
import { setRate, smallBuffers, widthOfWork, workComesTo } from '../../harness/load.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

/** One subtask of the work vertex manages a little under 100 records a second. */
const work = ['--vertex-ms', '10'];
const overloaded = [...work, '--rate', '130'];
const adaptive = { 'jobmanager.scheduler': 'adaptive' };

const eventsOf = async (app, wanted) =>
  (await app.events()).filter(({ reason }) => reason === wanted).map(({ message }) => message);

function thenItGrows(app, least) {
  return Then(`its work vertex grows to ${least} or more, with a clean ledger`, async () => {
    const began = Date.now();
    const width = await workComesTo(app, (width) => width >= least);
    note(`${width} after ${seconds(Date.now() - began)}: ${(await eventsOf(app, 'ScalingReport')).join('\n')}`);
    return liveJob(app);
  });
}

scenario('the autoscaler follows the load of a Kafka job in place', async (stage) => {
  const flinkConfig = { ...adaptive, ...smallBuffers, 'execution.checkpointing.interval': '10s' };
  const app = stage.application({
    ...(await kafkaJob()),
    programArgs: ledgerArgs(...work),
    parallelism: 2,
    flinkConfig,
    autoscaler: {},
  });
  await withKafka(app, async () => {
    const job = await givenRunning(app);
    const { generation } = (await stage.kubectl.get(app.reference)).metadata;
    await When('the rate triples', async () => setRate(app, 300));
    const grown = await thenItGrows(app, 4);
    await Then('it is the same job and spec, and its backlog goes', async () => {
      assert.equal(grown.id, job.id);
      assert.equal((await stage.kubectl.get(app.reference)).metadata.generation, generation);
      const backlogOf = () =>
        app.status.machine.memory.autoscaler.figures?.find(({ backlog }) => backlog !== undefined);
      const hasCaughtUp = () =>
        backlogOf()?.demand > 250 &&
        backlogOf().backlog < 300 &&
        app.status.machine.memory.autoscaler.state === 'measuring';
      await until('no backlog', hasCaughtUp, { timeoutMs: 300_000, everyMs: 1000 });
      note(await new Plugin(app).run('get', app.name));
    });
    await When('the rate falls again', async () => setRate(app, 100));
    await Then('it shrinks to one TaskManager, with a clean ledger', async () => {
      await workComesTo(app, (width) => width <= 2, 600_000);
      await hasPods(app, 2);
      assert.equal((await liveJob(app)).id, job.id);
      note((await eventsOf(app, 'ScalingReport')).join('\n'));
    });
  });
});

scenario('the autoscaler resizes by a release, and its sizes last until it is turned off', async (stage) => {
  const app = stage.application({
    programArgs: ledgerArgs(...overloaded),
    parallelism: 1,
    flinkConfig: smallBuffers,
    autoscaler: {},
  });
  const first = await givenRunning(app);
  await thenItGrows(app, 2);
  const grown = await Then('the new job went on from a savepoint, and is no new revision', async () => {
    assert.equal(app.status.history.length, 1);
    return successor(app, first);
  });
  const width = await widthOfWork(app);
  const updated = await updateWith(app, grown, ...work, '--rate', '60', '--label', 'v2');
  await Then('the update kept the sizes', async () => assert.equal(await widthOfWork(app), width));
  await When('the autoscaler is turned off', () => app.apply({ autoscaler: undefined }));
  await Then("the job goes back to its spec's size, with its state", async () => {
    await workComesTo(app, (width) => width === 1);
    await successor(app, updated);
  });
});

scenario('the autoscaler resizes a job on Flink 2 by a release', async (stage) => {
  const flink = { image: ledgerImage('2.2.1'), flinkVersion: '2.2', flinkConfig: smallBuffers };
  const app = stage.application({ ...flink, programArgs: ledgerArgs(...overloaded), parallelism: 1, autoscaler: {} });
  const first = await givenRunning(app);
  await thenItGrows(app, 2);
  await Then('the new job went on from a savepoint', () => successor(app, first));
});

scenario('the autoscaler undoes growth that a hot key makes useless, and names it', async (stage) => {
  const programArgs = ledgerArgs(...work, '--rate', '160', '--hot-keys', '7');
  const flinkConfig = { ...adaptive, ...smallBuffers };
  const app = stage.application({ programArgs, parallelism: 1, flinkConfig, autoscaler: {} });
  const job = await givenRunning(app);
  await thenItGrows(app, 2);
  await Then('it goes back, and a condition names the vertex', async () => {
    await workComesTo(app, (width) => width === 1);
    await app.observed('the limit', () => app.condition('ScalingLimited')?.reason === 'HotKey');
    assert.match(app.condition('ScalingLimited').message, /Vertex 'work/);
    assert.equal((await liveJob(app)).id, job.id);
  });
});

const keys = { ...smallBuffers, 'job.autoscaler.enabled': 'true' };

scenario("Apache's keys autoscale a stateless FlinkDeployment in place", async (stage) => {
  const job = { args: ledgerArgv(...overloaded), parallelism: 1, upgradeMode: 'stateless' };
  const app = stage.of(applicationDeployment, {
    flinkConfiguration: { ...keys, ...adaptive, 'taskmanager.numberOfTaskSlots': '1' },
    job,
  });
  const first = await givenRunning(app);
  assert.equal((await thenItGrows(app, 2)).id, first.id);
});

for (const [mode, backend] of [
  ['native', 'hashmap'],
  ['standalone', 'rocksdb'],
]) {
  scenario(`a resize tunes the memory of a ${mode} FlinkDeployment on ${backend}`, async (stage) => {
    const tuning = { 'job.autoscaler.memory.tuning.enabled': 'true', 'state.backend.type': backend };
    const app = stage.of(applicationDeployment, {
      mode,
      flinkConfiguration: { ...keys, ...tuning },
      taskManager: { resource: { memory: '3072m' } },
      job: { args: ledgerArgv(...overloaded), parallelism: 1 },
    });
    const first = await givenRunning(app);
    await thenItGrows(app, 2);
    await Then('its TaskManagers are smaller, and keep managed memory only if the job uses it', async () => {
      const job = await successor(app, first);
      const [, total, managed] = /needs (\d+) MiB .*managed (\d+)/.exec((await eventsOf(app, 'ScalingReport')).at(-1));
      const { taskmanagers } = await app.flink.ask(`pods/${job.pod}`, '/taskmanagers');
      const { totalProcessMemory, managedMemory } = taskmanagers[0].memoryConfiguration;
      assert.deepEqual([totalProcessMemory / 2 ** 20, managedMemory / 2 ** 20], [Number(total), Number(managed)]);
      assert.ok(total < 3072 && managed > 0 === (backend === 'rocksdb'));
      const pods = await app.kubectl.pods('component=taskmanager');
      const requests = new Set(pods.map(({ spec }) => spec.containers[0].resources.requests.memory));
      assert.deepEqual([...requests], [`${total}Mi`]);
    });
  });
}

scenario("Apache's keys autoscale a session job, with its state", async (stage) => {
  const session = stage.session({ flinkConfiguration: smallBuffers });
  const job = { args: hostedArgv('ledger', ...overloaded), upgradeMode: 'stateless' };
  const app = stage.of(sessionJob, { flinkConfiguration: { 'job.autoscaler.enabled': 'true' }, job });
  await Given('a session cluster', () => session.apply());
  const first = await givenRunning(app);
  await thenItGrows(app, 2);
  await Then('the new job went on from a savepoint', () => successor(app, first));
});

scenario('an annotation autoscales a FlinkCluster, with its state', async (stage) => {
  const flinkProperties = { ...smallBuffers, 'taskmanager.numberOfTaskSlots': '1' };
  const app = stage.of(jobCluster, { flinkProperties, job: { args: ledgerArgv(...overloaded) } });
  app.manifest.metadata.annotations = { 'flink.k8s.io/autoscaler': '{"maxParallelism": 2}' };
  const first = await givenRunning(app);
  await thenItGrows(app, 2);
  await Then('the new job went on from a savepoint', () => successor(app, first));
});
