import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime } from '../../harness/bad-releases.ts';
import { hasPods, liveJob, successor, successorByCheckpoint, undisturbed } from '../../harness/evidence.ts';
import { hostedArgv, sessionJob } from '../../harness/kinds.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { Stage } from '../../harness/stage.ts';
import { thenStateCarriesOver } from '../../harness/steps.ts';

const runs = async (app) => {
  await app.observed(
    'a running job',
    () => app.status.lifecycleState === 'STABLE' && app.condition('Ready').status === 'True',
  );
  return liveJob(app);
};

scenario(
  'two session jobs live through an upgrade of one, an upgrade of their cluster, and any order of deletion',
  async (stage) => {
    const session = stage.session();
    const [a, b] = [stage.of(sessionJob, {}, 'a'), stage.of(sessionJob, { job: { upgradeMode: 'last-state' } }, 'b')];
    let [jobA, jobB] = await Given('two jobs that are created before their native session cluster', async () => {
      for (const each of [a, b, session]) await each.apply();
      await session.settlesIn('Running');
      return [await runs(a), await runs(b)];
    });
    await Then("status and labels are those that users of Apache's operator know", async () => {
      assert.deepEqual(
        [session.status.lifecycleState, session.condition('Running').reason],
        ['STABLE', 'JobManagerReady'],
      );
      assert.equal((await stage.kubectl.list('sessionjob', '--selector=target.session=session')).length, 2);
      assert.equal(a.status.jobStatus.jobName, 'ledger v1');
    });

    await When('one is upgraded', () => a.apply({ job: { args: hostedArgv('a', '--label', 'v2') } }));
    jobA = await thenStateCarriesOver(a, jobA);
    await Then('the other ran on', () => undisturbed(b, jobB));
    await refusedWithNoDowntime(a, jobA, {
      title: 'a missing jar',
      changes: { job: { jarURI: 'local:///absent.jar' } },
      cause: /absent\.jar/,
    });
    await a.apply();

    await When('the other is upgraded in last-state mode', () => b.apply({ restartNonce: 1 }));
    jobB = await Then('it goes on from a checkpoint', () => successorByCheckpoint(b, jobB));
    await Then('no jar is left on the JobManager', async () =>
      assert.deepEqual((await a.flink.ask(`pods/${jobA.pod}`, '/jars')).files, []),
    );

    await When('the cluster goes to Flink 2.2, in standalone mode', () =>
      session.apply({ image: ledgerImage('2.2.1'), flinkVersion: 'v2_2', mode: 'standalone' }),
    );
    [jobA, jobB] = await Then('both jobs stop in good order, and go on with clean ledgers', async () => {
      await session.settlesIn('Running');
      await until('new jobs', () => a.jobId !== jobA.id && b.jobId !== jobB.id);
      await runs(a);
      return [await successor(a, jobA), await successorByCheckpoint(b, jobB)];
    });

    await When('it is given another TaskManager', () => session.apply({ taskManager: { replicas: 2 } }));
    await Then('that is all that changes', async () => {
      await hasPods(session, 3);
      await undisturbed(a, jobA);
    });

    await When('the cluster is deleted first', () => stage.kubectl.run('delete', session.reference, '--wait=false'));
    await Then('it waits for its jobs, and says so', async () => {
      await until('the cause', () => /session jobs a, b/.test(session.status.error ?? ''));
      await a.delete();
      assert.deepEqual(
        (await b.flink.activeJobs()).map(({ id }) => id),
        [jobB.id],
      );
      await b.delete();
      await stage.kubectl.run('wait', '--for=delete', session.reference, '--timeout=60s');
    });
  },
);

scenario(
  'a namespace with a session cluster and its job can be deleted',
  async (stage) => {
    const tenant = new Stage({ unstarted: true });
    try {
      await tenant.open();
      await stage.operator.start();
      const session = tenant.session({ mode: 'standalone', serviceAccount: 'default' });
      const job = tenant.of(
        sessionJob,
        { flinkConfiguration: { 'kubernetes.operator.job.savepoint-on-deletion': true } },
        'a',
      );
      await Given('a job on a session cluster', async () => {
        for (const each of [session, job]) {
          each.manifest.metadata.labels = { tenant: 'leaving' };
          await each.apply();
        }
        await runs(job);
      });
      await Then('its namespace goes', () =>
        tenant.kubectl.run('delete', 'namespace', tenant.namespace, '--timeout=150s'),
      );
    } finally {
      tenant.close();
    }
  },
  {
    unstarted: true,
    values: { watch: { namespaces: [], selector: 'tenant=leaving' }, kinds: ['FlinkDeployment', 'FlinkSessionJob'] },
  },
);
