import assert from 'node:assert/strict';
import { after } from 'mocha';
import { ledgerImage } from '../../cluster/build/images.ts';
import { refusedWithNoDowntime } from '../../harness/bad-releases.ts';
import { rareCheckpoints } from '../../harness/jobs.ts';
import { edited, ledgerArgs } from '../../harness/manifest.ts';
import { S3 } from '../../harness/s3.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager, thenStateCarriesOver, updateWith } from '../../harness/steps.ts';

const s3 = new S3();
after(() => s3.stop());

const checkpointing = (app, job) => app.flink.ask(`pods/${job.pod}`, `/jobs/${job.id}/checkpoints/config`);

scenario('incremental RocksDB keeps its state in S3 through an update and a lost JobManager', async (stage) => {
  await s3.start();
  const flinkConfig = {
    ...rareCheckpoints,
    'state.backend': 'rocksdb',
    'state.backend.incremental': true,
    'execution.checkpointing.dir': `s3://${s3.bucket}/checkpoints`,
    'execution.checkpointing.savepoint-dir': `s3://${s3.bucket}/savepoints`,
  };
  const large = ['--ballast-mib', '8'];
  const app = stage.application(edited(await s3.access(), { flinkConfig, programArgs: ledgerArgs(...large) }));
  let job = await givenRunning(app);
  await Then('its checkpoints share files in the bucket', async () => {
    assert.equal((await checkpointing(app, job)).state_backend, 'EmbeddedRocksDBStateBackend');
    assert.notDeepEqual(await s3.keys(`checkpoints/${job.id}/shared/`), []);
  });
  job = await updateWith(app, job, '--label', 'v2', ...large);
  await loseJobManager(app, job);
});

scenario('ForSt is updated with no further settings', async (stage) => {
  const flinkConfig = { ...rareCheckpoints, 'state.backend.type': 'forst' };
  const app = stage.application({ image: ledgerImage('2.2.1'), flinkVersion: '2.2', flinkConfig });
  const job = await updateWith(app, await givenRunning(app), '--label', 'v2');
  await Then('it is ForSt, and nothing failed', async () => {
    assert.match((await checkpointing(app, job)).state_backend, /ForSt/);
    assert.deepEqual(
      (await app.events()).filter(({ type }) => type === 'Warning'),
      [],
    );
  });
});

scenario('the changelog backend is refused without CLAIM, and works with it', async (stage) => {
  const app = stage.application();
  let job = await givenRunning(app);
  const changelog = { 'state.changelog.enabled': true };
  const cause = /changelog.*CLAIM/s;
  await refusedWithNoDowntime(app, job, { title: 'the setting', changes: { flinkConfig: changelog }, cause });
  const programArgs = ledgerArgs('--set', 'state.changelog.enabled', 'true');
  await refusedWithNoDowntime(app, job, { title: 'a main that sets it', changes: { programArgs }, cause });
  await When('the claim mode is set too', () =>
    app.apply({ flinkConfig: { ...changelog, 'execution.state-recovery.claim-mode': 'CLAIM' } }),
  );
  job = await thenStateCarriesOver(app, job);
  await Then('it has a changelog', async () => assert.ok((await checkpointing(app, job)).state_changelog_enabled));
  await updateWith(app, job, '--label', 'v2');
});
