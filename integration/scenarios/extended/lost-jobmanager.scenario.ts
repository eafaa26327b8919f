import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import {
  crashJobManager,
  loseJobManagerUnseen,
  newestCheckpoint,
  nothingIsLeft,
  replacement,
  staysDown,
} from '../../chaos/aftermath.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { reportsCause } from '../../harness/evidence.ts';
import { ledgerArgs, mountPath } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

scenario('with its JobManager gone, the store tells where a job goes on from, on Flink 2.2', async (stage) => {
  const { operator } = stage;
  const app = stage.application({ image: ledgerImage('2.2.1'), flinkVersion: '2.2' });
  const old = await loseJobManagerUnseen(stage, app, await givenRunning(app));

  await When('a stop with a savepoint completes while the operator is down, and the JobManager is killed', async () => {
    // The stop lasts for as long as snapshots stall.
    app.ledger.turnOn('stall');
    await app.apply({ programArgs: ledgerArgs('--label', 'v2') });
    await app.passes('Savepointing');
    const stop = `/jobs/${old.id}/savepoints/${app.status.savepointTriggerId}`;
    await until('Flink to hear of the stop', () => app.flink.ask(`pods/${old.pod}`, stop));
    await operator.kill();
    app.ledger.turnOff('stall');
    await until('the savepoint', async () => (await app.flink.ask(`pods/${old.pod}`, stop)).operation?.location);
    await crashJobManager(app, old);
    assert.equal(app.status.phase, 'Savepointing');
    await operator.start();
  });
  const job = await thenStateCarriesOver(app, old);
  assert.equal(job.run.label, 'v2');

  const checkpoint = await When('the JobManager is killed, and the checkpoints are taken away', async () => {
    await crashJobManager(app, job);
    const newest = newestCheckpoint(app, job);
    renameSync(join(app.folder, 'checkpoints', job.id), join(app.folder, 'backup'));
    return `${mountPath}/backup/chk-${newest}`;
  });
  await Then('it stays down and says what is needed, though the savepoint that it began from is there', async () => {
    await app.observed('NoSafeState', () => app.condition('Degraded')?.reason === 'NoSafeState');
    note(await reportsCause(app, /holds no checkpoint or savepoint.*set spec\.savepointPath/));
    // Longer than the pause before a restart.
    await staysDown(app, 8000);
  });
  await When('savepointPath names a copy of its last checkpoint', () =>
    app.apply({ savepointPath: `file://${checkpoint}` }),
  );
  const last = await Then('a job goes on from there, with a clean ledger', async () => {
    const next = await replacement(app, job);
    assert.equal(next.restoredFrom.replace(/^file:\/*/, '/'), checkpoint);
    return next;
  });

  await When('it is deleted with deleteMode None', async () => {
    await app.apply({ deleteMode: 'None' });
    await app.delete();
  });
  await Then('the job is neither stopped nor cancelled, and goes with its pods', async () => {
    await nothingIsLeft(app);
    const ends = (await app.events()).filter(({ reason }) => /Cancel/.test(reason));
    assert.deepEqual(
      ends.filter(({ message }) => message.includes(last.id)),
      [],
    );
    assert.ok(app.ledger.verdict().clean);
  });
});
