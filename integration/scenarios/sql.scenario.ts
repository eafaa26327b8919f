import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../cluster/wait.ts';
import { commitsMore } from '../harness/evidence.ts';
import { sqlJob, unstableIds } from '../harness/jobs.ts';
import { thenMainRanOnce } from '../harness/main-log.ts';
import { edited } from '../harness/manifest.ts';
import { scenario, Then, When } from '../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../harness/steps.ts';

async function deployAndUpdate(stage, first, second, flinkConfig = {}) {
  const app = stage.application(edited(sqlJob(first), { flinkConfig }));
  const old = await givenRunning(app);
  await When('it is updated', () => app.apply(sqlJob(second, 'v2', '--note-main')));
  return { app, old, job: await thenStateCarriesOver(app, old) };
}

scenario('a SQL job with numbered uids keeps its counts over an update, with await and without it', async (stage) => {
  const { app, job } = await deployAndUpdate(stage, 'await', 'plain', unstableIds);
  await thenMainRanOnce(app, 'v2', job);
});

scenario('a statement set keeps its counts over an update, and feeds both its tables', async (stage) => {
  const { app, job } = await deployAndUpdate(stage, 'set', 'set');
  await Then('the second table has each number once', async () => {
    const { settledBelow } = await commitsMore(app, job.id);
    const folder = join(app.ledger.folder, 'copies');
    const copied = () =>
      readdirSync(folder)
        .filter((file) => !file.startsWith('.'))
        .flatMap((file) => readFileSync(join(folder, file), 'utf8').trim().split('\n').map(Number))
        .filter((number) => number < settledBelow);
    await until('the copies', () => commitsMore(app, job.id).then(() => copied().length >= settledBelow));
    assert.deepEqual(
      copied().sort((a, b) => a - b),
      [...Array(settledBelow).keys()],
    );
  });
});

scenario('a compiled plan keeps its counts over an update', async (stage) => {
  const { app } = await deployAndUpdate(stage, 'plan', 'plan');
  await Then('it ran from the plan', () => assert.ok(existsSync(join(app.ledger.folder, 'plan.json'))));
});
