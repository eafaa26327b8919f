import assert from 'node:assert/strict';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { late, refusedWithNoDowntime, rolledBack, whenReleased } from '../../harness/bad-releases.ts';
import { liveJob, reportsCause } from '../../harness/evidence.ts';
import { ledgerArgs, mountPath } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning } from '../../harness/steps.ts';

const unsafe = {
  'execution.state-recovery.claim-mode': 'CLAIM',
  'execution.checkpointing.externalized-checkpoint-retention': 'DELETE_ON_CANCELLATION',
};

scenario('a rollback finds its savepoint, though the spec claims it and retains nothing', async (stage) => {
  const app = stage.application({ flinkConfig: unsafe });
  await rolledBack(app, await givenRunning(app), late.failsOnFirstRecord);
  await Then('a condition names the setting that was overruled', () => {
    assert.match(app.condition('FieldsHonoured').message, /externalized-checkpoint-retention/);
  });
});

scenario('a main that claims its savepoint and retains nothing does not lose it', async (stage) => {
  const app = stage.application();
  const job = await givenRunning(app);
  const inMain = Object.entries(unsafe).flatMap((setting) => ['--set', ...setting]);
  const changes = { programArgs: ledgerArgs('--label', 'bad', '--fail-on-first-record', ...inMain) };
  await refusedWithNoDowntime(app, job, { title: 'such a main', changes, cause: /RETAIN_ON_CANCELLATION/ });

  await whenReleased(app, { title: 'the same with no pre-flight check', changes: { ...changes, preflight: false } });
  const savepoint = await Then('the failing job is left running, and status says what to do', async () => {
    await app.settlesIn('DeployFailed');
    const message = await reportsCause(app, /would make Flink delete/);
    note(message);
    const path = join(app.folder, /savepoints\/savepoint-[\w-]+/.exec(message)[0]);
    assert.ok(existsSync(join(path, '_metadata')));
    return path;
  });
  await When('the savepoint is copied, and the copy restored', async () => {
    cpSync(savepoint, join(app.folder, 'copy'), { recursive: true });
    await app.apply({ restore: { sequence: 1, savepointPath: `file://${mountPath}/copy` } });
  });
  await Then('the job goes on with a clean ledger', async () => {
    await app.settlesIn('Running');
    await liveJob(app);
  });
});
