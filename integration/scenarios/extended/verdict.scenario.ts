import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime, thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import { liveJob, reportsCause } from '../../harness/evidence.ts';
import { rareCheckpoints, sqlJob } from '../../harness/jobs.ts';
import { applicationDeployment, jobCluster, withArgs } from '../../harness/kinds.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver, updateWith } from '../../harness/steps.ts';

async function isRolledBack(app, old, release) {
  await whenReleased(app, release);
  return thenOldVersionIsBack(app, old, release);
}

const bad = (...args) => ({ programArgs: ledgerArgs('--label', 'bad', ...args) });

scenario('a new job may fail twice as it starts, or as often as its resource allows', async (stage) => {
  const app = stage.application({ flinkConfig: rareCheckpoints });
  let job = await givenRunning(app);
  await When('a job that fails twice is released', () => app.apply(withArgs(app.manifest, '--fail-attempts', '2')));
  await Then('`kubectl flink status` calls it deployed', () => new Plugin(app).run('status', app.name));
  job = await thenStateCarriesOver(app, job);
  await Then('Flink did restart it twice', async () => {
    const { exceptionHistory } = await app.flink.ask(`pods/${job.pod}`, `/jobs/${job.id}/exceptions`);
    assert.ok(exceptionHistory.entries.some(({ taskName }) => taskName.endsWith('execution #1')));
  });
  await app.apply({ toleratedFailures: 0 });
  await isRolledBack(app, job, {
    title: 'a job that fails once where none is tolerated',
    changes: bad('--fail-attempts', '1'),
    cause: /asked to fail this attempt/,
  });
});

scenario(
  'a new job with a long interval is judged by a checkpoint, however slow',
  async (stage) => {
    const app = stage.application({ flinkConfig: rareCheckpoints });
    let job = await givenRunning(app);
    job = await isRolledBack(app, job, {
      title: 'a job that throws in every snapshot',
      changes: bad('--fail-snapshots'),
      cause: /asked to fail its snapshots/,
    });
    const expiring = {
      'execution.checkpointing.timeout': '3s',
      'execution.checkpointing.tolerable-failed-checkpoints': 99,
    };
    job = await isRolledBack(app, job, {
      title: 'a job whose checkpoints expire, which it tolerates',
      changes: { ...bad('--stall-snapshots', '6'), flinkConfig: expiring },
      cause: /checkpoints? of job .* failed.*expired/,
    });
    await When('a job whose checkpoints take 25 s is released', () =>
      app.apply(withArgs(app.manifest, '--stall-snapshots', '25')),
    );
    await Then('it goes live with its first checkpoint', async () => {
      await app.settlesIn('Running');
      const [next] = await app.flink.activeJobs();
      assert.notEqual(next.id, job.id);
      assert.ok((await app.flink.checkpoints(next)).counts.completed > 0);
    });
  },
  { flinkJobVertexTimeout: '15s' },
);

scenario('a change of the maximum parallelism, or a parallelism above it, is refused beforehand', async (stage) => {
  const app = stage.application({ flinkConfig: { 'pipeline.max-parallelism': 2 } });
  const job = await givenRunning(app);
  const releases = {
    'another maximum': [{ flinkConfig: { 'pipeline.max-parallelism': 4 } }, /maximum parallelism of 4.* has 2/],
    'a parallelism above it': [{ parallelism: 3 }, /parallelism of 3.* maximum of 2/],
    'the same in place': [{ parallelism: 4, scaleMode: 'InPlace' }, /parallelism of 4.* maximum of 2/],
    "a parallelism above the state's maximum": [
      { parallelism: 3, allowNonRestoredState: true, flinkConfig: { 'pipeline.max-parallelism': undefined } },
      /parallelism of 3.* maximum of 2/,
    ],
  };
  for (const [title, [changes, cause]] of Object.entries(releases)) {
    await refusedWithNoDowntime(app, job, { title, changes, cause });
  }
});

scenario('records in flight in an unaligned checkpoint do not count as state', async (stage) => {
  const flinkConfig = { 'execution.checkpointing.unaligned.enabled': true, 'taskmanager.memory.segment-size': '4kb' };
  const backPressure = ['--rate', '1500', '--work-ms', '4'];
  const app = stage.application({ flinkConfig, programArgs: ledgerArgs(...backPressure, '--filters', '1') });
  const job = await givenRunning(app);
  await until('a checkpoint with much in flight', async () => {
    const { latest } = await app.flink.checkpoints(job);
    return latest.completed.persisted_data > 25_000;
  });
  await updateWith(app, job, ...backPressure, '--filters', '2');
});

scenario(
  'a batch job whose second stage waits is no failure',
  async (stage) => {
    const app = stage.application({
      entryClass: 'ledger.SequenceLedger',
      programArgs: ledgerArgs('--finish-after', '7000'),
      flinkConfig: { 'execution.runtime-mode': 'BATCH', 'execution.batch.adaptive.auto-parallelism.enabled': false },
    });
    await When('one is deployed whose first stage outlasts the deadline', () => app.apply());
    await Then('it is Ready while that stage runs, and commits every record', async () => {
      await app.settlesIn('Running');
      assert.equal(app.ledger.heartbeats().length, 0);
      await app.observed('Complete', () => app.condition('Complete')?.status === 'True');
      const { lost, repeated, records } = app.ledger.verdict({ ended: true });
      assert.deepEqual([lost, repeated, records], [[], [], 7000]);
      assert.ok(!app.phases.includes('DeployFailed'));
    });
  },
  { flinkJobVertexTimeout: '15s' },
);

scenario('a late TaskManager under the adaptive scheduler is no failure', async (stage) => {
  const flinkConfiguration = {
    ...rareCheckpoints,
    'jobmanager.scheduler': 'adaptive',
    'taskmanager.numberOfTaskSlots': '1',
    'jobmanager.adaptive-scheduler.resource-stabilization-timeout': '1s',
    'jobmanager.adaptive-scheduler.scaling-interval.min': '1s',
  };
  const app = stage.of(applicationDeployment, { flinkConfiguration });
  await givenRunning(app);
  const script = [
    '#!/bin/bash',
    "[[ $HOSTNAME != *-taskmanager-1-2 ]] || until grep -rqs ' v2$' /data/ledger/heartbeats; do sleep 0.2; done",
    'exec /docker-entrypoint.sh "$@"',
  ];
  writeFileSync(join(app.folder, 'late'), script.join('\n'), { mode: 0o755 });
  await When('it is released with one TaskManager held back until the job has begun', () =>
    app.apply({
      ...withArgs(app.manifest, '--label', 'v2'),
      flinkConfiguration: { 'kubernetes.entry.path': '/data/late' },
    }),
  );
  const job = await Then('the release goes live, with a clean ledger', async () => {
    await app.settlesIn('Running');
    return liveJob(app);
  });
  await Then('Flink restarted it to use that one too', async () => {
    await until('the full parallelism', async () => (await app.flink.parallelism(job)) === 2);
    assert.ok((await app.flink.checkpoints(job)).counts.restored > 1);
  });
});

const twoJobs = {
  'two INSERT statements': [(stage) => stage.application(sqlJob('two'))],
  'two environments': [(stage) => stage.application({ programArgs: ledgerArgs('--second-job', 'other') })],
  'two jobs in application mode': [(stage) => stage.of(applicationDeployment), 'same'],
  'two environments in application mode': [(stage) => stage.of(applicationDeployment), 'other'],
  'two jobs from a submitter': [(stage) => stage.of(jobCluster), 'same'],
};

for (const [title, [make, environment]] of Object.entries(twoJobs)) {
  scenario(`a main with ${title} is not Ready, and is told the cure`, async (stage) => {
    const app = make(stage);
    const changes = environment ? withArgs(app.manifest, '--second-job', environment) : {};
    await When('it is deployed', () => app.apply(changes));
    await Then('a condition and an event name the second job and the cure', async () => {
      note(await reportsCause(app, /second job.*statement set/s));
    });
    if (app.manifest.kind !== 'FlinkApplication') return;
    await Then('the first job runs on, and a new operator says the same', async () => {
      await app.observed('the phase Running', () => app.status.phase === 'Running');
      await stage.operator.kill();
      await stage.operator.start();
      await liveJob(app);
      await sleep(2000);
      assert.equal(app.condition('Ready').reason, 'SecondJobRefused');
    });
  });
}
