import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { liveJob, reportsCause, successorByCheckpoint, undisturbed } from '../../harness/evidence.ts';
import { applicationDeployment, withArgs } from '../../harness/kinds.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

const core = (kind, name, rest, labels) => ({ apiVersion: 'v1', kind, metadata: { name, labels }, ...rest });

/** The release is then taken back, as its user would. */
async function heldBack(app, job, { title, changes, cause }) {
  const good = app.manifest;
  await When(title, () => app.apply(changes));
  await Then('status names the obstacle, and the job is not stopped', async () => {
    const naming = () => app.status.conditions.find(({ message }) => cause.test(message));
    note((await until(`a condition that matches ${cause}`, naming)).message);
    app.manifest = good;
    await app.apply();
    await app.observed('the release to be dropped', () => app.condition('Ready').status === 'True');
    await until('its trial to go', async () => (await app.pods()).length === job.pods.length);
    await undisturbed(app, job);
  });
}

scenario('what would keep a new cluster from starting is found while the old job runs', async (stage) => {
  const { kubectl } = stage;
  const app = stage.of(applicationDeployment);
  const job = await givenRunning(app);
  const ofWorkers = (spec) => ({ taskManager: { podTemplate: { spec } } });

  await kubectl.apply(core('ResourceQuota', 'team', { spec: { hard: { 'requests.memory': '4Gi' } } }));
  await heldBack(app, job, {
    title: 'a release asks for more than the quota',
    changes: { taskManager: { resource: { memory: '4g' } } },
    cause: /ResourceQuota team is \d+Mi short of requests\.memory/,
  });
  await kubectl.run('delete', 'resourcequota', 'team');
  await heldBack(app, job, {
    title: "a release's TaskManagers name an account that is not there",
    changes: {
      flinkConfiguration: { 'kubernetes.taskmanager.service-account': 'absent' },
      ...ofWorkers({ serviceAccountName: 'absent' }),
    },
    cause: /serviceaccount "absent" not found/,
  });
  await heldBack(app, job, {
    title: 'a release names an account that may not make TaskManagers',
    changes: { serviceAccount: 'default' },
    cause: /service account default may not create pods/,
  });
  await kubectl.apply({
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name: 'ledger-taskmanager' },
    spec: {
      replicas: 0,
      selector: { matchLabels: { of: 'another' } },
      template: { metadata: { labels: { of: 'another' } }, spec: { containers: [{ name: 'main', image: 'none' }] } },
    },
  });
  await heldBack(app, job, {
    title: 'a release needs a name that is in use',
    changes: { mode: 'standalone' },
    cause: /Deployment ledger-taskmanager/,
  });
  await When("a release's JobManager crashes as it starts", () =>
    app.apply({
      flinkConfiguration: {
        'high-availability.type': 'no.such.Factory',
        'high-availability.storageDir': 'file:///data/ha',
      },
    }),
  );
  await Then("status has Flink's root exception", async () => {
    note(await reportsCause(app, /ClassNotFoundException: no\.such\.Factory/));
  });
});

scenario("a pod of somebody else's with Flink's labels holds up neither an update nor a recovery", async (stage) => {
  const app = stage.of(applicationDeployment);
  const container = { name: 'main', image: ledgerImage('1.20.5'), imagePullPolicy: 'Never', command: ['sleep', '1d'] };
  const bystander = core('Pod', 'bystander', { spec: { containers: [container] } }, { app: 'ledger' });
  const { metadata } = await Given('a pod labelled app: ledger', () => stage.kubectl.apply(bystander));
  const job = await updateWith(app, await givenRunning(app), '--label', 'v2');
  await When('somebody restarts its Deployment', () => stage.kubectl.run('rollout', 'restart', 'deployment/ledger'));
  await Then('one job goes on from its checkpoint, and the other pod was left alone', async () => {
    await successorByCheckpoint(app, job);
    const now = await stage.kubectl.get('pod/bystander');
    assert.deepEqual([now.metadata.uid, now.metadata.deletionTimestamp], [metadata.uid, undefined]);
  });
});

const mutation = (name, namespace) => {
  const apiVersion = 'admissionregistration.k8s.io/v1';
  const expression = `Object{spec: Object.spec{template: Object.spec.template{spec: Object.spec.template.spec{
    containers: object.spec.template.spec.containers.map(each, Object.spec.template.spec.containers{
      name: each.name, imagePullPolicy: "IfNotPresent"})}}}}`;
  const deployments = { apiGroups: ['apps'], apiVersions: ['v1'], resources: ['deployments'] };
  const policy = {
    matchConstraints: {
      namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
      resourceRules: [{ ...deployments, operations: ['CREATE', 'UPDATE'] }],
    },
    reinvocationPolicy: 'Never',
    mutations: [{ patchType: 'ApplyConfiguration', applyConfiguration: { expression } }],
  };
  const items = [
    { apiVersion, kind: 'MutatingAdmissionPolicy', metadata: { name }, spec: policy },
    { apiVersion, kind: 'MutatingAdmissionPolicyBinding', metadata: { name }, spec: { policyName: name } },
  ];
  return { apiVersion: 'v1', kind: 'List', items };
};

scenario(
  "other tools' writes start no release and no rollout, a pause holds an edit back, and every deletion ends",
  async (stage) => {
    const { kubectl, namespace } = stage;
    // Go and JavaScript write these characters differently in JSON.
    const app = stage.application(withArgs({ kind: 'FlinkApplication' }, '--label', 'a&b<c'));
    let job = await givenRunning(app);

    await When(
      'a sync tool and a backup tool mark the resource, and a policy begins to change Deployments',
      async () => {
        await kubectl.run('annotate', app.reference, 'configsync.gke.io/token=1', 'example.com/synced-at=now');
        await kubectl.run('label', app.reference, 'velero.io/backup-name=nightly');
        await kubectl.apply(mutation(namespace, namespace));
        await stage.operator.kill();
        await stage.operator.start();
        await sleep(10_000);
      },
    );
    try {
      await Then('the job is undisturbed', () => undisturbed(app, job));
      await When('a release fails, and it is paused and edited', async () => {
        const good = app.manifest;
        await app.apply(withArgs(good, '--fail-in-main'));
        await app.settlesIn('DeployFailed');
        await kubectl.run('annotate', app.reference, 'flink.k8s.io/paused=true');
        await app.apply(withArgs(good, '--label', 'x&y'));
        await sleep(5000);
      });
      await Then('status still gives the cause', () => {
        assert.deepEqual([app.status.phase, app.condition('Degraded').reason], ['DeployFailed', 'MainFailed']);
      });
      await Then('no release begins until the pause ends', async () => {
        await undisturbed(app, job);
        await kubectl.run('annotate', app.reference, 'flink.k8s.io/paused-');
        await until('the release', () => app.phases.includes('Running'));
        job = await liveJob(app);
        assert.equal(job.run.label, 'x&y');
      });
      await Then("the policy's change to the new Deployments is left as it is", async () => {
        await sleep(5000);
        for (const { metadata, spec } of await kubectl.list('deployments', '--selector=flink.k8s.io/role')) {
          assert.deepEqual(
            [metadata.generation, spec.template.spec.containers[0].imagePullPolicy],
            [1, 'IfNotPresent'],
          );
        }
      });
    } finally {
      await kubectl.run(
        'delete',
        `mutatingadmissionpolicy/${namespace}`,
        `mutatingadmissionpolicybinding/${namespace}`,
      );
    }

    await Then('a deletion in the foreground ends', () =>
      kubectl.run('delete', app.reference, '--cascade=foreground', '--timeout=120s'),
    );
    const other = stage.application(withArgs(app.manifest, '--label', 'a&b<c'), 'other');
    await givenRunning(other);
    await Then('so does one that orphans', () =>
      kubectl.run('delete', other.reference, '--cascade=orphan', '--timeout=120s'),
    );
  },
  { values: { jobDefaults: { propagation: { exclude: ['example.com/*'] } } } },
);
