import assert from 'node:assert/strict';
import { refusedWithNoDowntime } from '../harness/bad-releases.ts';
import { applicationDeployment, ledgerArgv } from '../harness/kinds.ts';
import { scenario, Then, When } from '../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../harness/steps.ts';

scenario('a FlinkDeployment in native mode is upgraded with a savepoint, and outlives a wrong class', async (stage) => {
  const app = stage.of(applicationDeployment);
  let job = await givenRunning(app);
  await Then("status and objects are those that users of Apache's operator know", async () => {
    assert.deepEqual(app.states, ['CREATED', 'UPGRADING', 'DEPLOYED', 'STABLE']);
    await stage.kubectl.run('wait', '--for=condition=Running', app.reference);
    assert.equal(app.status.jobManagerDeploymentStatus, 'READY');
    assert.deepEqual(app.status.taskManager, { labelSelector: 'component=taskmanager,app=ledger', replicas: 1 });
    const [worker] = await stage.kubectl.pods(app.status.taskManager.labelSelector);
    assert.match(worker.metadata.name, /^ledger-taskmanager-1-\d$/);
    await stage.kubectl.get('deployment/ledger', 'service/ledger', 'configmap/flink-config-ledger');
  });
  const { clusterIP } = (await stage.kubectl.get('service/ledger-rest')).spec;

  await refusedWithNoDowntime(app, job, {
    title: 'a wrong class',
    changes: { job: { entryClass: 'ledger.Absent' } },
    cause: /ledger\.Absent/,
  });
  await Then('that reads as a rollback, with its cause', () => {
    assert.equal(app.status.lifecycleState, 'ROLLED_BACK');
    assert.match(JSON.parse(app.status.error).message, /ledger\.Absent/);
  });

  await When('its arguments are changed', () => app.apply({ job: { args: ledgerArgv('--label', 'a;b') } }));
  job = await thenStateCarriesOver(app, job);
  await Then('its Service keeps its address, and a resource stands for the savepoint', async () => {
    assert.equal(job.run.label, 'a;b');
    assert.deepEqual(app.states, ['UPGRADING', 'DEPLOYED', 'STABLE']);
    assert.equal((await stage.kubectl.get('service/ledger-rest')).spec.clusterIP, clusterIP);
    const [snapshot] = await stage.kubectl.list(
      'flinksnp',
      '--selector=snapshot.trigger-type=UPGRADE,snapshot.state=COMPLETED',
    );
    assert.equal(snapshot.status.path, app.status.jobStatus.upgradeSavepointPath);
  });
});
