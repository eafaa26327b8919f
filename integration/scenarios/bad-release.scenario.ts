import assert from 'node:assert/strict';
import { foreseeable, late, refusedWithNoDowntime, rolledBack, whenReleased } from '../harness/bad-releases.ts';
import { liveJob, reportsCause } from '../harness/evidence.ts';
import { ledgerArgs } from '../harness/manifest.ts';
import { scenario, Then, When } from '../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../harness/steps.ts';

scenario('bad releases are refused or rolled back, and a fixed one goes through', async (stage) => {
  const app = stage.application();
  let job = await givenRunning(app);

  const { absentImage, missingJar, wrongClass, mainThrows, otherUid } = foreseeable;
  for (const release of [absentImage, missingJar, wrongClass, mainThrows, otherUid])
    await refusedWithNoDowntime(app, job, release);
  job = await rolledBack(app, job, late.failsOnFirstRecord);

  await When('the spec is fixed, and edited again in mid-update', async () => {
    await app.apply({ programArgs: ledgerArgs('--label', 'fixed') });
    await app.passes('ClusterStarting');
    await app.apply({ programArgs: ledgerArgs('--label', 'newest') });
  });
  job = await thenStateCarriesOver(app, job);
  await Then('it runs the newest spec, and is no longer Degraded', () => {
    assert.equal(job.run.label, 'newest');
    assert.equal(app.condition('Degraded')?.status, 'False');
  });
});

scenario('a first deploy that fails is put right by fixing the spec', async (stage) => {
  const app = stage.application();

  await whenReleased(app, foreseeable.absentImage);
  await Then('the cause is told, and the pods are kept in case they come up', async () => {
    await reportsCause(app, foreseeable.absentImage.cause);
    assert.equal((await app.pods()).length, 2);
  });

  await whenReleased(app, foreseeable.missingJar);
  await Then('it fails with that cause', async () => {
    await app.settlesIn('DeployFailed');
    await reportsCause(app, foreseeable.missingJar.cause);
  });

  await When('the spec is fixed', () => app.apply());
  await Then('the job runs', async () => {
    await app.settlesIn('Running');
    await liveJob(app);
  });
});
