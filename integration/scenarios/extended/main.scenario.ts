import assert from 'node:assert/strict';
import { crash, runningContainers } from '../../chaos/containers.ts';
import { until } from '../../cluster/wait.ts';
import { labels } from '../../../src/workload/labels.ts';
import { commitsMore, hasPods, undisturbed } from '../../harness/evidence.ts';
import { allowHolds, holdIn, killInEach } from '../../harness/hold.ts';
import { sessionJob, withArgs } from '../../harness/kinds.ts';
import { mainLog, thenMainRanOnce } from '../../harness/main-log.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver, updateWith } from '../../harness/steps.ts';

/** A main that ends its whole process on any failure. */
const noted = (label, ...more) => ['--label', label, '--note-main', '--exit-on-error', ...more];
const uploadsOf = async (app, job) => (await app.flink.ask(`pods/${job.pod}`, '/jars')).files.map(({ name }) => name);

scenario('a held main outlives the operator, and is run again if its JobManager dies', async (stage) => {
  await allowHolds(stage);
  const app = stage.application(withArgs({ kind: 'FlinkApplication' }, ...noted('v1')));
  let job = await givenRunning(app);
  await thenMainRanOnce(app, 'v1', job);

  await killInEach(stage, app, {
    phases: ['ClusterStarting', 'Savepointing', 'SubmittingJob'],
    on: 'leaving',
    act: () => app.apply(withArgs(app.manifest, ...noted('v2'))),
  });
  job = await thenStateCarriesOver(app, job);
  await thenMainRanOnce(app, 'v2', job);
  await hasPods(app, 2);

  await When('the JobManager of the next release is killed while it holds main', async () => {
    await holdIn(stage, 'ClusterStarting');
    await app.apply(withArgs(app.manifest, ...noted('v3')));
    await until('main to run', () => mainLog(app, 'v3').length > 0);
    const holder = (await runningContainers(app, 'jobmanager')).at(-1);
    // A TaskManager whose JobManager dies while it registers goes on calling the dead one for five minutes.
    await until('its TaskManager to register', async () => {
      return (await app.flink.ask(`pods/${holder.pod}`, '/overview')).taskmanagers > 0;
    });
    await crash(holder);
  });
  await Then('the next JobManager runs main while the old job runs on', async () => {
    await until('main to run again', () => mainLog(app, 'v3').length > 1);
    await commitsMore(app, job.id);
    const [holder] = (await runningContainers(app, 'jobmanager')).slice(-1);
    assert.ok((await uploadsOf(app, holder)).some((name) => name.startsWith('flink-operator-main-')));
    await holdIn(stage, undefined);
  });
  job = await thenStateCarriesOver(app, job);
  assert.deepEqual(mainLog(app, 'v3'), ['began', 'began', `submitted ${job.id}`, 'returned']);
  await hasPods(app, 2);

  await When('a release is refused', async () => {
    await app.apply(withArgs(app.manifest, ...noted('v4', '--state-uid', 'other')));
    await app.settlesIn('DeployFailed');
    await hasPods(app, 2);
  });
  await Then('its main goes with its pod, and nothing is thrown into it', async () => {
    assert.deepEqual(mainLog(app, 'v4'), ['began']);
    assert.deepEqual(await uploadsOf(app, job), []);
  });
});

scenario('a session job runs main once, and a refused one neither starts nor ends the JobManager', async (stage) => {
  const session = stage.session();
  await session.apply();
  const app = stage.of(sessionJob, {}, 'a');
  let job = await givenRunning(app);
  job = await updateWith(app, job, ...noted('v2'));
  await thenMainRanOnce(app, 'v2', job);

  await When('a release is refused whose main exits on any failure', async () => {
    await app.apply(withArgs(app.manifest, ...noted('v3', '--state-uid', 'other')));
    await app.settlesIn('DeployFailed');
  });
  await Then('its main ends with no job started, and the JobManager and the old job run on', async () => {
    await until('main to end', () => mainLog(app, 'v3').length > 1);
    await undisturbed(app, job);
    assert.deepEqual(mainLog(app, 'v3'), ['began', 'caught']);
    const { threadInfos } = await app.flink.ask(`pods/${job.pod}`, '/jobmanager/thread-dump');
    assert.ok(threadInfos.length > 0 && !threadInfos.some(({ threadName }) => threadName.includes('flink-operator')));
    assert.deepEqual(await uploadsOf(app, job), []);
    const [pod] = await stage.kubectl.pods(`${labels.role}=jobmanager`);
    assert.equal(pod.status.containerStatuses[0].restartCount, 0);
  });
});

scenario('a job that adapts to a rescale has its main run once, and then dropped', async (stage) => {
  const flinkConfig = { 'jobmanager.scheduler': 'adaptive' };
  const app = stage.application({ ...withArgs({ kind: 'FlinkApplication' }, ...noted('v1')), flinkConfig });
  const job = await givenRunning(app);
  await When('its parallelism is lowered', () => app.apply({ parallelism: 1 }));
  await Then('the job adapts, and the main that told its shape is dropped', async () => {
    await app.settlesIn('Running');
    assert.equal(app.jobId, job.id);
    await until('the new parallelism', async () => (await app.flink.parallelism(job)) === 1);
    await until('main to end', () => mainLog(app, 'v1').includes('caught'));
    assert.deepEqual(mainLog(app, 'v1').slice(3), ['began', 'caught']);
    assert.deepEqual(await uploadsOf(app, job), []);
  });
});
