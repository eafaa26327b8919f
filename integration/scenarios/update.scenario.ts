import assert from 'node:assert/strict';
import { flinkVersions, ledgerImage } from '../cluster/build/images.ts';
import { liveJob, noTraceOfRehearsal, undisturbed } from '../harness/evidence.ts';
import { ledgerArgs } from '../harness/manifest.ts';
import { scenario, Then, When } from '../harness/scenario.ts';
import { deleteWithSavepoint, thenStateCarriesOver } from '../harness/steps.ts';

for (const version of flinkVersions) {
  scenario(`state carries over from creation to deletion on Flink ${version}`, async (stage) => {
    const { kubectl } = stage;
    const app = stage.application();
    const waitUntilReady = () => kubectl.run('wait', '--for=condition=Ready', app.reference, '--timeout=180s');

    await When('an application is created, and `kubectl wait` asked at once', async () => {
      await app.apply({ image: ledgerImage(version), flinkVersion: version.replace(/\.\d+$/, '') });
      await waitUntilReady();
    });
    let job = await Then('its job is running by the time that returns, and status says so', async () => {
      assert.deepEqual(
        (await app.flink.activeJobs()).map(({ state }) => state),
        ['RUNNING'],
      );
      const first = await liveJob(app);
      const overview = await app.flink.ask(`services/${app.name}`, '/overview');
      assert.equal(overview['flink-version'], version);
      assert.equal(app.status.phase, 'Running');
      await app.observed(
        'Green',
        () => app.status.jobStatus?.health === 'Green' && app.status.clusterStatus?.health === 'Green',
      );
      return first;
    });

    await When('the image is changed, and `kubectl wait` asked at once', async () => {
      await app.apply({ image: ledgerImage(version, 'next'), programArgs: ledgerArgs('--label', 'v2') });
      await waitUntilReady();
    });
    await Then('that returns only once the new job runs', () => {
      assert.equal(app.ledger.runs().at(-1)?.label, 'v2');
    });
    job = await thenStateCarriesOver(app, job);
    await Then('the update passed each phase, and its pods run the new image', async () => {
      assert.deepEqual(app.phases, ['Updating', 'ClusterStarting', 'Savepointing', 'SubmittingJob', 'Running']);
      const pod = await kubectl.get(`pod/${job.pod}`);
      assert.equal(pod.spec.containers[0].image, ledgerImage(version, 'next'));
    });

    await Then('it was rehearsed, and that left no file or jar', async () => {
      assert.deepEqual((await app.flink.rehearsals()).sort(), ['CANCELED', 'FINISHED']);
      await noTraceOfRehearsal(app, job);
    });

    await When('a setting is changed', () => app.apply({ flinkConfig: { 'pekko.ask.timeout': '23s' } }));
    job = await thenStateCarriesOver(app, job);
    await Then('Flink has the setting', async () =>
      assert.equal(await app.flink.setting(job, 'pekko.ask.timeout'), '23s'),
    );

    await When('the parallelism is raised past one TaskManager', () => app.apply({ parallelism: 3 }));
    job = await thenStateCarriesOver(app, job);
    await Then('the job runs at that parallelism, on two TaskManagers', async () => {
      assert.equal(await app.flink.parallelism(job), 3);
      assert.equal(job.pods.length, 3);
    });

    await When('restartNonce is changed', () => app.apply({ restartNonce: 'again' }));
    job = await thenStateCarriesOver(app, job);

    const harmless = {
      'the same file is applied again': () => app.apply(),
      'a tool adds its label': async () => {
        await kubectl.run('label', app.reference, 'app.kubernetes.io/managed-by=Helm');
      },
      'a field that needs no restart is changed': () => app.apply({ maxCheckpointRestoreAgeSeconds: 600 }),
    };
    const passed = [];
    app.on('phase', (phase) => passed.push(phase));
    for (const [edit, make] of Object.entries(harmless)) await When(edit, make);
    await Then('nothing restarts', async () => {
      await app.settlesIn('Running');
      await undisturbed(app, job);
      assert.deepEqual(passed, []);
    });

    await deleteWithSavepoint(app, job);
  });
}
