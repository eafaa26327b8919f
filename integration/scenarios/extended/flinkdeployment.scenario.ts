import assert from 'node:assert/strict';
import { crashJobManager } from '../../chaos/aftermath.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { seconds } from '../../cluster/progress.ts';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime, thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import {
  gapBetween,
  hasPods,
  liveJob,
  reportsCause,
  rewoundRun,
  startingSavepoint,
  successorByCheckpoint,
  undisturbed,
} from '../../harness/evidence.ts';
import { applicationDeployment, kubernetesHa, ledgerArgv } from '../../harness/kinds.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';
import { describeVerdict, judge } from '../../ledger/judge.ts';

const lastState = { job: { upgradeMode: 'last-state', args: ledgerArgv('--label', 'last-state') } };
const flink2 = { image: ledgerImage('2.2.1'), flinkVersion: 'v2_2' };

function thenCheckpointCarriesOver(app, old) {
  return Then("a new job goes on from the old one's checkpoint, with a clean ledger", async () => {
    const next = await successorByCheckpoint(app, old);
    note(`${app.states.join(' > ')}; gap ${seconds(gapBetween(app, old, next))}`);
    return next;
  });
}

async function thenNothingIsLeft(app) {
  await When('it is deleted', () => app.delete());
  await Then('nothing of it is left', () =>
    until(
      'its objects to go',
      async () =>
        (await app.kubectl.list('pods,deployments,services,configmaps', `--selector=app=${app.name}`)).length === 0,
    ),
  );
}

scenario('native mode: last-state, a lost JobManager, a rollback, a suspension, and Flink 2.2', async (stage) => {
  const app = stage.of(applicationDeployment);
  let job = await givenRunning(app);

  await When('it is upgraded in last-state mode', () => app.apply(lastState));
  job = await thenCheckpointCarriesOver(app, job);

  await When('its JobManager crashes, with no HA', () => crashJobManager(app, job));
  job = await thenCheckpointCarriesOver(app, job);

  const changes = { job: { upgradeMode: 'savepoint', args: ledgerArgv('--label', 'bad', '--fail-on-first-record') } };
  const failing = {
    title: 'a job that fails on its first record',
    changes,
    cause: /asked to fail on its first record/,
  };
  await whenReleased(app, failing);
  job = await thenOldVersionIsBack(app, job, failing);
  await Then('that passed ROLLING_BACK', () =>
    assert.deepEqual(app.states, ['UPGRADING', 'DEPLOYED', 'ROLLING_BACK', 'ROLLED_BACK']),
  );

  await When('it is suspended', () => app.apply({ job: { upgradeMode: 'savepoint', state: 'suspended' } }));
  await Then('it is SUSPENDED and FINISHED, with no pods', async () => {
    await app.settlesIn('Suspended');
    assert.deepEqual([app.status.lifecycleState, app.status.jobStatus.state], ['SUSPENDED', 'FINISHED']);
    assert.match(app.status.jobStatus.upgradeSavepointPath, /savepoint-/);
    await hasPods(app, 0);
  });
  await When('it is resumed', () => app.apply({ job: { state: 'running' } }));
  job = await thenStateCarriesOver(app, job);

  await When('it goes to Flink 2.2 in last-state mode', () =>
    app.apply({ ...flink2, job: { upgradeMode: 'last-state', args: ledgerArgv('--label', "it's#2") } }),
  );
  job = await thenStateCarriesOver(app, job);
  await Then('Flink 2.2 runs it', () =>
    assert.deepEqual([app.status.clusterInfo['flink-version'], job.run.label], ['2.2.1', "it's#2"]),
  );
  await thenNothingIsLeft(app);
});

for (const [mode, version] of [
  ['standalone', flink2],
  ['native', {}],
]) {
  scenario(`${mode} mode with HA: a JobManager is lost, and both kinds of upgrade keep the state`, async (stage) => {
    const app = stage.of(applicationDeployment, {
      ...version,
      mode,
      flinkConfiguration: kubernetesHa,
      jobManager: { replicas: mode === 'native' ? 2 : 1 },
    });
    let job = await givenRunning(app);

    await When('its leading JobManager is deleted', async () => {
      const { data } = await stage.kubectl.get('configmap/ledger-cluster-config-map');
      const pods = await stage.kubectl.pods('app=ledger,component=jobmanager');
      const leader = pods.find(({ status }) => Object.values(data).some((value) => value.includes(`${status.podIP}:`)));
      await stage.kubectl.run('delete', 'pod', leader.metadata.name, '--now');
    });
    await Then('Flink brings the same job back, with a clean ledger', async () => {
      await until(
        'the job to go on',
        async () => (await app.flink.checkpoints((await app.flink.activeJobs())[0])).latest.restored,
      );
      assert.equal((await liveJob(app)).id, job.id);
      await app.settlesIn('Running');
    });

    await When('it is upgraded with a savepoint', () => app.apply({ restartNonce: 1 }));
    job = await thenStateCarriesOver(app, job);
    await When('it is upgraded in last-state mode, and the nonce is taken out', () =>
      app.apply({ ...lastState, restartNonce: null }),
    );
    job = await thenCheckpointCarriesOver(app, job);
    await Then('the new code runs, and not a job graph from the HA data', () =>
      assert.equal(job.run.label, 'last-state'),
    );
    await thenNothingIsLeft(app);
  });
}

scenario('a first deploy says what is wrong, and a stateless one starts empty each time', async (stage) => {
  const app = stage.of(applicationDeployment, {
    mode: 'standalone',
    image: 'local.test/ledger:absent',
    job: { upgradeMode: 'stateless', entryClass: 'ledger.Absent' },
  });
  await When('its image is not there', () => app.apply());
  await Then('its JobManager is in ERROR, and its pods stay', async () => {
    await app.settlesIn('DeployFailed');
    note(await reportsCause(app, /ErrImageNeverPull/));
    assert.equal(app.status.jobManagerDeploymentStatus, 'ERROR');
    await stage.kubectl.get('deployment/ledger');
  });

  await When('the image is right, the class is not, and there is no pre-flight check', () => {
    app.manifest.metadata.annotations = { 'flink.k8s.io/preflight': 'false' };
    return app.apply({ image: ledgerImage('1.20.5') });
  });
  await Then("it is FAILED, with the cause from its JobManager's log", async () => {
    await app.observed('FAILED', () => app.status.lifecycleState === 'FAILED');
    note(await reportsCause(app, /ledger\.Absent/));
  });

  await When('it names the right class and no jar', () =>
    app.apply({ job: { entryClass: 'ledger.Ledger', jarURI: null } }),
  );
  await app.settlesIn('Running');
  await liveJob(app);
  await When('it is upgraded, to native mode', () =>
    app.apply({ mode: 'native', job: { args: ledgerArgv('--label', 'v2') } }),
  );
  await Then('the new job starts from the first record', async () =>
    assert.equal((await rewoundRun(app, 'v2')).from, 0),
  );
});

scenario('one annotation gives a FlinkDeployment Dual and BlueGreen releases', async (stage) => {
  const app = stage.of(applicationDeployment);
  let job = await givenRunning(app);
  await When('it is annotated for Dual mode', () => {
    app.manifest.metadata.annotations = { 'flink.k8s.io/deployment-mode': 'Dual' };
    return app.apply();
  });
  await Then('that alone restarts nothing', () => undisturbed(app, job));
  await When('it is upgraded', () => app.apply({ restartNonce: 1 }));
  job = await thenStateCarriesOver(app, job);

  const otherUid = { job: { args: ledgerArgv('--state-uid', 'other') } };
  await refusedWithNoDowntime(app, job, {
    title: 'a changed uid',
    changes: otherUid,
    cause: /has no operator .*count/,
  });

  await When('it is released in BlueGreen mode, with a gate', () => {
    app.manifest.metadata.annotations = {
      'flink.k8s.io/deployment-mode': 'BlueGreen',
      'flink.k8s.io/blue-green': '{"autoPromote": true, "gates": {"checkpoints": 2}}',
    };
    return app.apply({ restartNonce: 2 });
  });
  await Then('both run, and then the new one alone, from a savepoint of the old', async () => {
    await app.passes('DualRunning');
    await app.settlesIn('Running');
    const [next] = await until('one job', async () =>
      ((jobs) => jobs.length === 1 && jobs)(await app.flink.activeJobs()),
    );
    assert.match(await startingSavepoint(app, next), new RegExp(job.id.slice(0, 6)));
    const blue = app.ledger.side('blue').entries();
    const from = Math.min(...blue.map(({ number }) => number));
    const verdict = judge([...app.ledger.entries().filter(({ number }) => number < from), ...blue]);
    assert.ok(blue.length > 0 && verdict.clean, describeVerdict(verdict));
  });
});

scenario('a reactive job follows the scale subresource, and an adaptive one its vertex overrides', async (stage) => {
  const oneSlot = { 'taskmanager.numberOfTaskSlots': '1' };
  const reactive = stage.of(
    applicationDeployment,
    {
      mode: 'standalone',
      taskManager: { replicas: 1 },
      flinkConfiguration: { ...oneSlot, 'scheduler-mode': 'reactive' },
    },
    'reactive',
  );
  const first = await givenRunning(reactive);
  await When('kubectl scales it', () => stage.kubectl.run('scale', reactive.reference, '--replicas=2'));
  await Then('the same job runs on two TaskManagers', async () => {
    await until('a parallelism of 2', async () => (await reactive.flink.parallelism(first)) === 2);
    assert.equal((await liveJob(reactive)).id, first.id);
    assert.equal(reactive.status.taskManager.replicas, 2);
  });
  await reactive.delete();

  const adaptive = stage.of(
    applicationDeployment,
    {
      job: { parallelism: 1 },
      flinkConfiguration: {
        'jobmanager.scheduler': 'adaptive',
        'jobmanager.adaptive-scheduler.scaling-interval.min': '1s',
      },
    },
    'adaptive',
  );
  const second = await givenRunning(adaptive);
  const { vertices } = await adaptive.flink.ask(`pods/${second.pod}`, `/jobs/${second.id}`);
  await When('one vertex is given another parallelism', () =>
    adaptive.apply({ flinkConfiguration: { 'pipeline.jobvertex-parallelism-overrides': `${vertices[1].id}:2` } }),
  );
  await Then('the same job takes it', async () => {
    await adaptive.passes('Rescaling');
    await adaptive.settlesIn('Running');
    assert.equal((await liveJob(adaptive)).id, second.id);
    assert.equal(await adaptive.flink.parallelism(second), 2);
  });
});
