import assert from 'node:assert/strict';
import { until } from '../../cluster/wait.ts';
import { foreseeable, late, refusedWithNoDowntime, rolledBack } from '../../harness/bad-releases.ts';
import { noTraceOfRehearsal } from '../../harness/evidence.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

scenario('a rehearsal finds a store that cannot be written, outlives a crash, and can be turned off', async (stage) => {
  const app = stage.application();
  let job = await givenRunning(app);
  await refusedWithNoDowntime(app, job, foreseeable.unwritableStore);

  await When('the operator dies in the middle of a rehearsal', async () => {
    await app.apply({ restartNonce: 'crash' });
    await until('its job', async () => (await app.flink.rehearsals()).length > 0, { everyMs: 20 });
    await stage.operator.kill();
    assert.equal(app.status.phase, 'ClusterStarting');
    await stage.operator.start();
  });
  job = await thenStateCarriesOver(app, job);
  await Then('nothing of it is left', () => noTraceOfRehearsal(app, job));

  await When('it is updated with rehearsal: false', () => app.apply({ rehearsal: false, restartNonce: 'plain' }));
  job = await thenStateCarriesOver(app, job);
  await Then('there was none', async () => assert.deepEqual(await app.flink.rehearsals(), []));

  await rolledBack(app, job, late.uncheckedUid);
});
