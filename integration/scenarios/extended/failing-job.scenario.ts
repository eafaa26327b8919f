import assert from 'node:assert/strict';
import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { nothingIsLeft, staysDown, thenGoesOnFromNewestCheckpoint } from '../../chaos/aftermath.ts';
import { seconds } from '../../cluster/progress.ts';
import { until } from '../../cluster/wait.ts';
import { hasPods, reportsCause } from '../../harness/evidence.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning } from '../../harness/steps.ts';
import { describeVerdict } from '../../ledger/judge.ts';

scenario(
  'a job that fails is restarted as its policy says, and a checkpoint stands in for a savepoint',
  async (stage) => {
    const app = stage.application({ restartPolicy: 'Never', flinkConfig: { 'restart-strategy.type': 'none' } });
    const first = await givenRunning(app);
    const jobs = async () => {
      const overview = await app.flink.ask(`pods/${first.pod}`, '/jobs/overview');
      return overview.jobs.sort((a, b) => a['start-time'] - b['start-time']);
    };

    await When('the job fails for good under restartPolicy Never', () => app.ledger.turnOn('fail'));
    await Then('it stays down, and the cause is told', async () => {
      await app.passes('Recovering');
      await app.observed('the end of the recovery', () => app.status.phase !== 'Recovering');
      await reportsCause(app, /fail switch is on/);
      await staysDown(app, 4000);
      assert.equal((await jobs()).length, 1);
    });

    await When('the policy becomes OnFailure, and the job fails twice more', async () => {
      await app.apply({ restartPolicy: 'OnFailure' });
      await until('three failed jobs', async () => (await jobs())[2]?.state === 'FAILED', { everyMs: 1000 });
      app.ledger.turnOff('fail');
      await until('a fourth job', async () => (await jobs())[3], { everyMs: 1000 });
    });
    const mended = await thenGoesOnFromNewestCheckpoint(app, first);
    await Then('the pauses between restarts grew', async () => {
      const [, second, third, fourth] = await jobs();
      const pauses = [third['start-time'] - second['end-time'], fourth['start-time'] - third['end-time']];
      note(pauses.map(seconds).join(', '));
      assert.ok(pauses[0] >= 5000 && pauses[1] >= 10_000);
    });

    await When('it is updated while no savepoint can be written', async () => {
      const savepoints = join(app.folder, 'savepoints');
      mkdirSync(savepoints, { recursive: true });
      chmodSync(savepoints, 0o555);
      // A rehearsal would find that out, and refuse the release.
      await app.apply({ programArgs: ledgerArgs('--label', 'v2'), rehearsal: false });
    });
    const updated = await thenGoesOnFromNewestCheckpoint(app, mended);
    await Then('that is the new version, and a warning tells of the savepoint', async () => {
      assert.equal(updated.run.label, 'v2');
      assert.ok((await app.events()).some(({ type, reason }) => type === 'Warning' && reason === 'SavepointFailed'));
    });
  },
);

scenario('a bounded job finishes, stays finished, and can be deleted', async (stage) => {
  const records = 1500;
  const app = stage.application({ programArgs: ledgerArgs('--finish-after', String(records)) });
  await When('a bounded job is deployed', () => app.apply());
  await Then('its end is a normal one, with every record committed', async () => {
    await app.observed('Finished', () => app.condition('Ready')?.reason === 'Finished');
    await app.settlesIn('Running');
    const { state, health } = app.status.jobStatus;
    assert.deepEqual([state, health, app.condition('Degraded').status], ['FINISHED', 'Green', 'False']);
    const verdict = app.ledger.verdict({ ended: true });
    assert.ok(verdict.clean && verdict.records === records, describeVerdict(verdict));
  });
  await When('the operator is restarted and looks again', async () => {
    await stage.operator.kill();
    await stage.operator.start();
    await app.apply({ maxCheckpointRestoreAgeSeconds: 600 });
    await app.settlesIn('Running');
  });
  await Then('the job is not run again', async () => {
    assert.deepEqual(
      (await app.flink.jobs()).map(({ state }) => state),
      ['FINISHED'],
    );
  });
  await When('its cluster is given a second to live', () => app.apply({ clusterTTLSecondsAfterFinished: 1 }));
  await Then('the pods go, and it is still Complete', async () => {
    await hasPods(app, 0);
    await app.kubectl.run('wait', '--for=condition=Complete', '--timeout=5s', app.reference);
    assert.equal(app.ledger.runs().length, 1);
  });
  await When('it is deleted', () => app.delete());
  await Then('nothing is left, and there was never a warning', async () => {
    await nothingIsLeft(app);
    assert.deepEqual(
      (await app.events()).filter(({ type }) => type === 'Warning'),
      [],
    );
  });
});
