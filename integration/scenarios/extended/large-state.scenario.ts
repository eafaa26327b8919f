import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { thenGoesOnFromNewestCheckpoint } from '../../chaos/aftermath.ts';
import { until } from '../../cluster/wait.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const labelled = (label) => ({ programArgs: ledgerArgs('--label', label, '--ballast-mib', '16') });

scenario('an update goes on from a last incremental checkpoint, and a slow savepoint is waited for', async (stage) => {
  const flinkConfig = { 'state.backend.type': 'rocksdb', 'execution.checkpointing.incremental': true };
  const app = stage.application({ ...labelled('v1'), updateFrom: 'Checkpoint', flinkConfig });
  const first = await givenRunning(app);

  await When('it is updated', () => app.apply(labelled('v2')));
  const second = await thenGoesOnFromNewestCheckpoint(app, first);
  assert.deepEqual(readdirSync(join(app.folder, 'savepoints')), [], 'no savepoint was taken');

  await When('it is updated by a savepoint that takes longer than any deadline on a JobManager', async () => {
    app.once('phase', () => app.ledger.turnOn('stall'));
    await app.apply({ ...labelled('v3'), updateFrom: 'Savepoint' });
    await app.passes('Savepointing');
  });
  await Then('status shows how far it has come, and goes on waiting', async () => {
    const began = Date.now();
    await app.observed('progress', () => /\d+ of 3 tasks have written/.test(app.condition('Progressing').message));
    note(app.condition('Progressing').message);
    await until('65 s to pass', () => Date.now() - began > 65_000);
    assert.equal(app.phases.at(-1), 'Savepointing');
    app.ledger.turnOff('stall');
  });
  await thenStateCarriesOver(app, second);
});
