import assert from 'node:assert/strict';
import { applicationDeployment, jobCluster, sessionJob } from '../../harness/kinds.ts';
import { Given, scenario, Then } from '../../harness/scenario.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

/** Pod Security allows no hostPath in a pod, so each folder is mounted through a claim. */
async function throughClaim({ kubectl, namespace }, app) {
  const [name, storage] = [`${namespace}-${app.name}`, { storage: '1Gi' }];
  const common = { accessModes: ['ReadWriteMany'], storageClassName: '' };
  const volume = { ...common, capacity: storage, hostPath: { path: app.folder } };
  const claim = { ...common, volumeName: name, resources: { requests: storage } };
  await kubectl.apply({ apiVersion: 'v1', kind: 'PersistentVolume', metadata: { name }, spec: volume });
  await kubectl.apply({ apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata: { name }, spec: claim });
  const claimed = (_, value) =>
    value?.hostPath ? { name: 'data', persistentVolumeClaim: { claimName: name } } : value;
  app.manifest = JSON.parse(JSON.stringify(app.manifest, claimed));
  return app;
}

async function runsConfined(app, host = app) {
  await updateWith(app, await givenRunning(app), '--label', 'v2');
  await Then("Flink's containers cannot write to their root", async () => {
    const pods = (await host.pods()).filter(
      ({ metadata, status }) => status.phase === 'Running' && !metadata.deletionTimestamp,
    );
    assert.ok(pods.length >= 2);
    for (const { metadata } of pods) {
      await assert.rejects(app.kubectl.run('exec', metadata.name, '--', 'touch', '/opt/flink/x'), /Read-only/);
    }
  });
  await app.delete();
}

scenario(
  'every kind runs, and is updated, in a namespace that enforces the restricted level',
  async (stage) => {
    await Given('such a namespace', async () => {
      await stage.kubectl.run('label', 'namespace', stage.namespace, 'pod-security.kubernetes.io/enforce=restricted');
      await stage.operator.start();
    });
    for (const app of [
      stage.application(),
      stage.of(applicationDeployment, {}, 'deployment'),
      stage.of(jobCluster, {}, 'cluster'),
    ]) {
      await runsConfined(await throughClaim(stage, app));
    }
    const session = await throughClaim(stage, stage.session({ mode: 'standalone' }));
    await session.apply();
    await runsConfined(stage.of(sessionJob, {}, 'hosted'), session);
  },
  { unstarted: true, values: { jobDefaults: { restricted: true } } },
);
