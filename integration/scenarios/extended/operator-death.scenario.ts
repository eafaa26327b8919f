import { until } from '../../cluster/wait.ts';
import { late, thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import { allowHolds, killInEach } from '../../harness/hold.ts';
import { Given, scenario, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

scenario('a rollback finishes with one job although the operator is killed in it', async (stage) => {
  const app = stage.application();
  await allowHolds(stage);
  let job = await givenRunning(app);

  for (const [on, release] of [
    ['entering', late.failsOnFirstRecord],
    ['leaving', late.uncheckedUid],
  ] as const) {
    await killInEach(stage, app, {
      phases: ['SubmittingJob', 'RollingBackJob'],
      on,
      act: () => whenReleased(app, release),
    });
    job = await thenOldVersionIsBack(app, job, release);
  }
});

scenario('a slow savepoint of large state that ends while the operator is dead is picked up', async (stage) => {
  const app = stage.application({ flinkConfig: { 'state.backend.type': 'rocksdb' } });
  app.manifest.spec.programArgs += ' --ballast-mib 32';
  const old = await givenRunning(app);

  await Given('snapshots stall', () => app.ledger.turnOn('stall'));
  await When('the operator is killed while Flink works on the savepoint', async () => {
    await app.apply({ restartNonce: 'again' });
    await until(
      'Flink to begin the savepoint',
      async () => {
        const { history } = await app.flink.ask(`pods/${old.pod}`, `/jobs/${old.id}/checkpoints`);
        return history.some((snapshot) => snapshot.is_savepoint && snapshot.status === 'IN_PROGRESS');
      },
      { everyMs: 1000 },
    );
    await stage.operator.kill();
  });
  await When('the old job stops meanwhile, and the operator is started again', async () => {
    app.ledger.turnOff('stall');
    await until('the old job to stop', async () => (await app.flink.activeJobs()).length === 0);
    await stage.operator.start();
  });
  await thenStateCarriesOver(app, old);
});
