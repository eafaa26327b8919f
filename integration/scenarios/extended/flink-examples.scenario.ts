import assert from 'node:assert/strict';
import { globSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../cluster/wait.ts';
import { startingSavepoint } from '../../harness/evidence.ts';
import { exampleJob, rareCheckpoints } from '../../harness/jobs.ts';
import { mountPath } from '../../harness/manifest.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';

const output = ['--output', `${mountPath}/output`];
const committed = ({ folder }) =>
  globSync(join(folder, 'output/*/part-*')).flatMap((file) => readFileSync(file, 'utf8').trim().split('\n'));

scenario("Flink's StateMachineExample goes on raising alerts after an update", async (stage) => {
  const job = await exampleJob('statemachine.StateMachineExample', ['--error-rate', '0.1', '--sleep', '5', ...output]);
  const app = stage.application({ ...job, flinkConfig: rareCheckpoints });
  const old = await Given('it runs, and has committed alerts', async () => {
    await app.apply();
    await app.settlesIn('Running');
    await until('alerts', () => committed(app).length > 0);
    return (await app.flink.activeJobs())[0];
  });
  await When('it is updated', () => app.apply({ restartNonce: 'again' }));
  await Then('the new job has the old state, and commits more alerts', async () => {
    await app.settlesIn('Running');
    // The old JobManager may still be on its way out.
    const [next] = await until('the JobManagers to answer', () => app.flink.activeJobs());
    assert.match(await startingSavepoint(app, next), new RegExp(`/savepoint-${old.id.slice(0, 6)}-`));
    const { length } = committed(app);
    await until('more alerts', () => committed(app).length > length);
    for (const line of committed(app)) assert.match(line, /^ALERT [\d.]+ : \w+ -> \w+$/);
  });
});

scenario("Flink's WordCount counts in batch mode, once", async (stage) => {
  const args = ['--execution-mode', 'BATCH', '--input', `${mountPath}/words`, ...output];
  const app = stage.application(await exampleJob('wordcount.WordCount', args));
  writeFileSync(join(app.folder, 'words'), 'one two two\nthree three three\n'.repeat(1000));
  await When('it is deployed', () => app.apply());
  await Then('it completes with the right counts', async () => {
    await app.observed('Complete', () => app.condition('Complete')?.status === 'True');
    assert.deepEqual(committed(app).sort(), ['(one,1000)', '(three,3000)', '(two,2000)']);
  });
});
