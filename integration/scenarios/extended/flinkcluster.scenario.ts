import assert from 'node:assert/strict';
import { join } from 'node:path';
import { crashJobManager } from '../../chaos/aftermath.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime, thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import { commitsMore, hasPods, successorByCheckpoint, undisturbed } from '../../harness/evidence.ts';
import { jobCluster, ledgerArgv, sessionCluster } from '../../harness/kinds.ts';
import { mountPath } from '../../harness/manifest.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const control = 'flinkclusters.flinkoperator.k8s.io/user-control';
const jobOf = (app) => app.status.components?.job ?? {};
const flink2 = { flinkVersion: '2.2', image: { name: ledgerImage('2.2.1') } };

async function controlled(app, name) {
  await app.kubectl.run('annotate', app.reference, `${control}=${name}`);
  await until(
    'the annotation to go',
    async () => !(await app.kubectl.get(app.reference)).metadata.annotations[control],
  );
  await app.observed(
    'its outcome',
    () => app.status.control?.name === name && app.status.control.state === 'Succeeded',
  );
}

scenario(
  'Detached mode: a bad release, an update, savepoints, a cancel, and a restart after a failure',
  async (stage) => {
    const { kubectl } = stage;
    const app = stage.of(jobCluster, {
      job: { restartPolicy: 'FromSavepointOnFailure' },
      jobManager: { accessScope: 'NodePort', ingress: { hostFormat: '{{ $clusterName }}.example.org' } },
    });
    let job = await givenRunning(app);
    const { spec: service } = await kubectl.get('service/ledger-jobmanager');
    await Then("status and objects are those that users of Spotify's operator know", async () => {
      await app.observed('the submitter to end', () => jobOf(app).submitterExitCode === 0);
      const { jobManager, taskManager, jobManagerService, jobManagerIngress } = app.status.components;
      assert.deepEqual(
        [app.states, jobOf(app).state, jobManager.ready, taskManager.state],
        [['Creating', 'Running'], 'Running', '1/1', 'Ready'],
      );
      assert.equal(jobManagerService.nodePort, service.ports.find(({ name }) => name === 'ui').nodePort);
      assert.deepEqual(jobManagerIngress.urls, ['http://ledger.example.org']);
      await kubectl.get(
        'pod/ledger-jobmanager-0',
        'pod/ledger-taskmanager-0',
        'job/ledger-job-submitter',
        'configmap/ledger-configmap',
      );
    });

    await refusedWithNoDowntime(app, job, {
      title: 'a missing jar',
      changes: { job: { jarFile: './absent.jar' } },
      cause: /absent\.jar/,
    });
    await When('it is updated', () => app.apply({ job: { args: ledgerArgv('--label', 'v2') } }));
    job = await thenStateCarriesOver(app, job);
    await Then('its Service has the address and the ports that it had', async () =>
      assert.deepEqual((await kubectl.get('service/ledger-jobmanager')).spec, service),
    );

    await Then(
      'the annotation, a higher generation and the schedule each take savepoints, with no restart',
      async () => {
        await controlled(app, 'savepoint');
        await controlled(app, 'savepoint');
        assert.equal(jobOf(app).savepointGeneration, 3);
        await app.apply({ job: { savepointGeneration: 4 } });
        await app.observed('a fourth', () => jobOf(app).savepointGeneration === 4);
        await app.apply({ job: { autoSavepointSeconds: 2 } });
        await app.observed(
          'a scheduled one',
          () => app.status.savepoint.triggerReason === 'scheduled' && app.status.savepoint.state === 'Succeeded',
        );
        await app.apply({ job: { autoSavepointSeconds: null } });
        await undisturbed(app, job);
      },
    );

    await When('it is cancelled by the annotation', () => controlled(app, 'job-cancel'));
    await Then('it is Cancelled with a final savepoint, and its cluster goes', async () => {
      await app.observed('Stopped', () => app.status.state === 'Stopped');
      assert.deepEqual([jobOf(app).state, jobOf(app).finalSavepoint], ['Cancelled', true]);
      await hasPods(app, 0);
    });
    await When('its spec is edited', () => app.apply({ job: { args: ledgerArgv('--label', 'v3') } }));
    job = await thenStateCarriesOver(app, job);

    await When('its JobManager crashes', () => crashJobManager(app, job));
    await Then('it is restarted from its newest checkpoint, and is never taken for a success', async () => {
      await successorByCheckpoint(app, job);
      assert.equal(jobOf(app).restartCount, 1);
      assert.ok(!(await app.events()).some(({ message }) => message.includes('-> Succeeded')));
    });
  },
);

scenario(
  'Blocking mode on Flink 2.2: a jar from an init container, an old fromSavepoint, and a rollback',
  async (stage) => {
    const submitter = {
      mode: 'Blocking',
      jarFile: '/fetched/job.jar',
      volumes: [{ name: 'fetched' }],
      volumeMounts: [{ name: 'fetched', mountPath: '/fetched' }],
      initContainers: [
        {
          name: 'fetch',
          image: ledgerImage('2.2.1'),
          imagePullPolicy: 'Never',
          command: ['cp', '/opt/flink/usrlib/ledger.jar', '/fetched/job.jar'],
        },
      ],
    };
    const app = stage.of(jobCluster, { ...flink2, job: submitter, taskManager: { deploymentType: 'Deployment' } });
    let job = await givenRunning(app);
    await Then('its submitter stays', () => assert.equal(jobOf(app).submitterExitCode, -1));

    await When('it is cancelled by its spec, with its cluster kept', () =>
      app.apply({ job: { cancelRequested: true, cleanupPolicy: { afterJobCancelled: 'KeepCluster' } } }),
    );
    await app.settlesIn('Suspended');
    await When('it is started from that savepoint by name', () =>
      app.apply({ job: { cancelRequested: false, fromSavepoint: jobOf(app).savepointLocation } }),
    );
    job = await thenStateCarriesOver(app, job);

    const failing = {
      title: 'a job that fails on its first record',
      changes: { job: { args: ledgerArgv('--label', 'bad', '--fail-on-first-record') } },
      cause: /asked to fail on its first record/,
    };
    await whenReleased(app, failing);
    await Then('that fromSavepoint rewinds nothing', () => thenOldVersionIsBack(app, job, failing));
  },
);

scenario('Application mode: an update, and then one in Dual mode', async (stage) => {
  const app = stage.of(jobCluster, { job: { mode: 'Application', className: 'ledger.Ledger', jarFile: null } });
  let job = await givenRunning(app);
  await Then('its JobManager is a Kubernetes Job', async () => {
    assert.equal(
      (await stage.kubectl.get('job/ledger-jobmanager')).metadata.labels['flinkoperator.k8s.io/job-id'],
      job.id,
    );
    assert.equal(app.status.components.jobManager, undefined);
  });
  await When('it is updated', () => app.apply({ job: { args: ledgerArgv('--label', 'v2') } }));
  job = await thenStateCarriesOver(app, job);
  await When('it is annotated for Dual mode, and updated', () => {
    app.manifest.metadata.annotations = { 'flink.k8s.io/deployment-mode': 'Dual' };
    return app.apply({ job: { args: ledgerArgv('--label', 'v3') } });
  });
  await thenStateCarriesOver(app, job);
});

scenario('a bounded job ends under each clean-up policy', async (stage) => {
  const app = stage.of(jobCluster, {
    job: { args: ledgerArgv('--finish-after', '600'), cleanupPolicy: { afterJobSucceeds: 'KeepCluster' } },
  });
  const names = async () =>
    (await stage.kubectl.list('statefulsets,services', '--selector=cluster=ledger'))
      .map(({ kind, metadata }) => `${kind} ${metadata.name}`)
      .sort();
  const services = ['Service ledger-jobmanager', 'Service ledger-taskmanager'];
  const endings = {
    KeepCluster: ['Running', ...services, 'StatefulSet ledger-jobmanager', 'StatefulSet ledger-taskmanager'],
    DeleteTaskManager: ['PartiallyStopped', ...services, 'StatefulSet ledger-jobmanager'],
    DeleteCluster: ['Stopped'],
  };
  for (const [afterJobSucceeds, [state, ...left]] of Object.entries(endings)) {
    await When(`its policy is ${afterJobSucceeds}`, () => app.apply({ job: { cleanupPolicy: { afterJobSucceeds } } }));
    await Then(`it has Succeeded and is ${state}`, async () => {
      await app.observed(state, () => jobOf(app).state === 'Succeeded' && app.status.state === state);
      await until(`only ${left.join()}`, async () => (await names()).join() === left.join());
    });
  }
  await Then('it ran once, to its end', () =>
    assert.deepEqual([app.ledger.runs().length, app.ledger.verdict({ ended: true }).records], [1, 600]),
  );
});

scenario('a session cluster is scaled with a job on it, and its claims outlive an edit', async (stage) => {
  const { kubectl } = stage;
  const claim = {
    metadata: { name: 'scratch' },
    spec: {
      accessModes: ['ReadWriteOnce'],
      storageClassName: stage.namespace,
      resources: { requests: { storage: '1Mi' } },
    },
  };
  const app = stage.of(sessionCluster, {
    jobManager: {
      volumeClaimTemplates: [claim],
      volumeMounts: [
        { name: 'data', mountPath },
        { name: 'scratch', mountPath: '/scratch' },
      ],
    },
    podDisruptionBudget: { maxUnavailable: 1 },
    taskManager: { horizontalPodAutoscaler: { minReplicas: 1, maxReplicas: 3 } },
  });
  const inJobManager = (...command) => kubectl.run('exec', 'ledger-jobmanager-0', '--', ...command);
  const job = await Given('a session cluster, and a job that was submitted by hand', async () => {
    const { accessModes, storageClassName } = claim.spec;
    const volume = {
      accessModes,
      storageClassName,
      capacity: { storage: '1Mi' },
      hostPath: { path: join(app.folder, 'claim'), type: 'DirectoryOrCreate' },
    };
    await kubectl.apply({
      apiVersion: 'v1',
      kind: 'PersistentVolume',
      metadata: { name: stage.namespace },
      spec: volume,
    });
    await app.apply();
    await app.observed('Running', () => app.status.state === 'Running' && app.status.phase === 'Running');
    await inJobManager('touch', '/scratch/mark');
    return /JobID (\w{32})/.exec(
      await inJobManager('flink', 'run', '-d', '-m', 'localhost:8081', 'usrlib/ledger.jar', ...ledgerArgv()),
    )[1];
  });
  await commitsMore(app, job);

  await When("its autoscaler's minimum is raised", () =>
    app.apply({ taskManager: { horizontalPodAutoscaler: { minReplicas: 2 } } }),
  );
  await Then('it gets another TaskManager, and the job never stops', async () => {
    await until('two TaskManagers', () => app.status.components.taskManager.ready === '2/2');
    await commitsMore(app, job);
    assert.deepEqual(
      app.ledger.runs().map(({ replayed }) => replayed),
      [0],
    );
    assert.equal((await kubectl.get('pdb/flink-ledger')).spec.selector.matchLabels.cluster, 'ledger');
  });

  await When('a setting is edited', () =>
    app.apply({
      flinkProperties: { 'pekko.ask.timeout': '23s' },
      taskManager: { replicas: 1, horizontalPodAutoscaler: null },
    }),
  );
  await Then('a new JobManager has it, and the data of its claim', async () => {
    await app.settlesIn('Running');
    assert.equal(await app.flink.setting({ pod: 'ledger-jobmanager-0' }, 'pekko.ask.timeout'), '23s');
    assert.equal((await inJobManager('ls', '/scratch')).trim(), 'mark');
  });
  await When('it is deleted', () => app.delete());
  await Then('its claim goes too', () => until('no claim', async () => (await kubectl.list('pvc')).length === 0));
  await kubectl.run('delete', 'pv', stage.namespace, '--wait=false');
});
