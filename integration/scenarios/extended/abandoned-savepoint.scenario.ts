import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import { successorByCheckpoint } from '../../harness/evidence.ts';
import { kafkaJob } from '../../harness/jobs.ts';
import { withKafka } from '../../harness/kafka.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager } from '../../harness/steps.ts';

/** The sink aborts the savepoint's transactions as it restarts, so a job that restored it would lose their records. */
function abandonSavepoint(app, job) {
  return When('somebody takes a savepoint, and Flink then fails over to the checkpoint before it', async () => {
    await sleep(2000);
    await app.flink.trigger(job, 'savepoints');
    const { counts } = await until('the savepoint', async () => {
      const statistics = await app.flink.checkpoints(job);
      return statistics.latest.savepoint && statistics;
    });
    app.ledger.turnOn('fail');
    await until('a failover', async () => (await app.flink.checkpoints(job)).counts.restored > counts.restored);
    app.ledger.turnOff('fail');
    const since = Date.now();
    await until('it to run again', () => app.ledger.runs().at(-1).lastAt > since + 4000);
    const { latest } = await app.flink.checkpoints(job);
    assert.ok(latest.savepoint.id > latest.completed.id, 'the savepoint is the newest state');
  });
}

scenario('a recovery passes over a savepoint that Flink has gone back behind', async (stage) => {
  const app = stage.application(await kafkaJob());
  await withKafka(app, async () => {
    const first = await givenRunning(app);
    await abandonSavepoint(app, first);
    await When('the job is cancelled from outside', () => app.flink.cancel(first));
    const second = await Then('no record is lost to a read_committed consumer', () =>
      successorByCheckpoint(app, first),
    );
    await abandonSavepoint(app, second);
    await loseJobManager(app, second);
  });
});
