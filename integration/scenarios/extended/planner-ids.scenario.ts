// Each job here allows state that is not restored, so that a wrong id would show as lost counts in its ledger.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { liveJob, successor, successorByCheckpoint } from '../../harness/evidence.ts';
import { ledgerJarBytes } from '../../harness/jar.ts';
import { unstableIds } from '../../harness/jobs.ts';
import { applicationDeployment, sessionJob, withArgs } from '../../harness/kinds.ts';
import { mainLog, thenMainRanOnce } from '../../harness/main-log.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager, updateWith } from '../../harness/steps.ts';

const entryClass = 'ledger.SqlLedger';
const sql = { entryClass, allowNonRestoredState: true, flinkConfig: unstableIds };
const sqlOfApache = { job: { entryClass, allowNonRestoredState: true }, flinkConfiguration: unstableIds };

async function rollBack(app, job) {
  const { programArgs } = app.manifest.spec;
  await When('a release fails on its first record', () =>
    app.apply(withArgs(app.manifest, '--label', 'bad', '--fail-on-first-record')),
  );
  return Then('the old version goes on with its counts', async () => {
    await app.settlesIn('DeployFailed');
    await until('the job that is brought back', () => app.jobId !== job.id);
    await app.apply({ programArgs });
    await app.settlesIn('Running');
    return successor(app, job);
  });
}

async function restart(app, job) {
  await When('somebody cancels the job', () => app.flink.cancel(job));
  return Then('a new job goes on with its counts', () => successorByCheckpoint(app, job));
}

for (const [version, flinkVersion] of [
  ['1.20.5', '1.20'],
  ['2.2.1', '2.2'],
]) {
  scenario(
    `on Flink ${version}, SQL with numbered uids keeps its state, also where main has run before`,
    async (stage) => {
      const app = stage.application({ ...sql, image: ledgerImage(version), flinkVersion });
      const updated = await updateWith(app, await givenRunning(app), '--label', 'v2', '--note-main');
      await thenMainRanOnce(app, 'v2', updated);
      const back = await rollBack(app, updated);
      const restarted = await restart(app, back);
      assert.deepEqual([back.pod, restarted.pod], [updated.pod, updated.pod], 'one JobManager ran all three');
      await loseJobManager(app, restarted);
    },
  );
}

scenario('two such jobs keep their state on one session cluster, which plans them at once', async (stage) => {
  const session = stage.session();
  const apps = ['a', 'b'].map((name) => stage.of(sessionJob, sqlOfApache, name));
  const jobs = await Given('two jobs that start together', async () => {
    for (const each of [...apps, session]) await each.apply();
    for (const app of apps) await app.settlesIn('Running');
    return Promise.all(apps.map((app) => liveJob(app)));
  });
  jobs[0] = await updateWith(apps[0], jobs[0], '--label', 'v2');
  await When('the cluster is replaced', () => session.apply({ restartNonce: 1 }));
  await Then('both go on with their counts', async () => {
    await until('new jobs', () => apps.every((app, index) => app.jobId !== jobs[index].id));
    for (const [index, app] of apps.entries()) {
      await app.settlesIn('Running');
      await successor(app, jobs[index]);
    }
  });
});

scenario(
  'a FlinkDeployment in Single mode is updated with such a job, whose main exits on any failure',
  async (stage) => {
    const app = stage.of(applicationDeployment, { ...sqlOfApache, mode: 'standalone', job: { entryClass } });
    const job = await updateWith(app, await givenRunning(app), '--label', 'v2', '--note-main', '--exit-on-error');
    await Then('main ran in the pre-flight pod, which threw nothing into it, and again in the JobManager', () =>
      assert.deepEqual(mainLog(app, 'v2'), ['began', 'began', `submitted ${job.id}`, 'returned']),
    );
  },
);

scenario('where the helper cannot be uploaded, each such job gets a new JobManager', async (stage) => {
  const app = stage.application(sql);
  const [path, { volumes, volumeMounts }] = [join(app.folder, 'uploads'), app.manifest.spec];
  await ledgerJarBytes(path);
  volumes.push({ name: 'uploads', hostPath: { path } });
  volumeMounts.push({ name: 'uploads', mountPath: '/opt/flink/flink-web-upload', readOnly: true });
  const updated = await updateWith(app, await givenRunning(app), '--label', 'v2');
  await Then('an event says that main was not held, and why', async () => {
    const { message } = (await app.events()).find(({ reason }) => reason === 'MainNotHeld');
    assert.match(message, /each job needs a new JobManager.*flink-web-upload writable/);
  });
  assert.notEqual((await rollBack(app, updated)).pod, updated.pod);
});
