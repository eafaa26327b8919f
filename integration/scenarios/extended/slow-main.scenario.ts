import assert from 'node:assert/strict';
import { until } from '../../cluster/wait.ts';
import { commitsMore } from '../../harness/evidence.ts';
import { mainLog, thenMainRanOnce } from '../../harness/main-log.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const slowly = ['--rate', '10'];

scenario('a main of ten minutes is waited for while the old job runs', async (stage) => {
  const flinkConfig = { 'execution.checkpointing.interval': '10s' };
  const app = stage.application({ programArgs: ledgerArgs(...slowly), flinkConfig });
  const old = await givenRunning(app);
  const programArgs = ledgerArgs(...slowly, '--label', 'v2', '--note-main', '--main-seconds', '600');
  await When('it is released with such a main', () => app.apply({ programArgs }));
  await Then('status says what it waits for, and the old job runs on', async () => {
    await until('the message', () => /main method has not reached/.test(app.condition('Progressing').message), {
      timeoutMs: 300_000,
    });
    await commitsMore(app, old.id);
    assert.deepEqual(mainLog(app, 'v2'), ['began']);
  });
  await until('main to reach execute', () => app.status.phase !== 'ClusterStarting', { timeoutMs: 700_000 });
  await thenMainRanOnce(app, 'v2', await thenStateCarriesOver(app, old));
});
