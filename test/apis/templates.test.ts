// What a pod template says holds, unless the spec says otherwise.
import assert from 'node:assert/strict';
import { parse } from 'yaml';
import { flinkDeployment } from '../../src/apis/apache/deployment/index.ts';
import { flinkApplication } from '../../src/apis/flinkapplication/index.ts';
import { deployment } from './apache/fixtures.ts';
import { minimal } from './flinkapplication/fixtures.ts';
import { cluster } from './flinkcluster/fixtures.ts';
import { inMode, jobId, mainOf, podOf, settingsIn, subject } from './support.ts';

const template = (main, pod = {}) => ({
  podTemplate: { spec: { containers: [{ name: 'flink-main-container', ...main }], ...pod } },
});
const jobManager = (changes) => deployment.objects(changes)['Deployment/orders'];
const worker = (changes) => deployment.objects({ ...changes, mode: 'standalone' })['Deployment/orders-taskmanager'];
const settings = (changes, placed?) =>
  settingsIn(deployment.objects(changes, {}, placed)['ConfigMap/flink-config-orders']);

describe("a FlinkDeployment's template", () => {
  const policies = (changes) => [
    mainOf(jobManager(changes)).imagePullPolicy,
    mainOf(worker(changes)).imagePullPolicy,
    settings(changes)['kubernetes.container.image.pull-policy'],
  ];
  const always = template({ imagePullPolicy: 'Always' });

  it('sets the pull policy of each role, under the spec and the settings', () => {
    assert.deepEqual(policies(always), ['Always', 'Always', 'Always']);
    assert.deepEqual(policies({ taskManager: always }), ['IfNotPresent', 'Always', 'Always']);
    assert.deepEqual(policies({ ...always, imagePullPolicy: 'Never' }), ['Never', 'Never', 'Never']);
    const flinkConfiguration = { 'kubernetes.container.image.pull-policy': 'Never' };
    assert.deepEqual(policies({ ...always, flinkConfiguration }), ['Never', 'Never', 'Never']);
  });

  it('makes the default pull policy count as a change of the spec', () => {
    const spelt = { imagePullPolicy: 'IfNotPresent' };
    assert.equal(deployment.fingerprint(spelt), deployment.fingerprint());
    assert.notEqual(deployment.fingerprint({ ...always, ...spelt }), deployment.fingerprint(always));
  });

  it('sets the image of each role', () => {
    const changes = { image: null, ...template({ image: 'base:1' }), taskManager: template({ image: 'gpu:1' }) };
    assert.deepEqual([mainOf(jobManager(changes)).image, mainOf(worker(changes)).image], ['base:1', 'gpu:1']);
    assert.equal(settings(changes)['kubernetes.container.image.ref'], 'gpu:1');
    assert.equal(mainOf(worker({ ...changes, image: 'orders:2' })).image, 'orders:2');
  });

  it('sets the service account, over the job defaults', () => {
    const { spec } = deployment.resourceOf({ serviceAccount: null, ...template({}, { serviceAccountName: 'own' }) });
    const { objects } = subject(flinkDeployment({ jobDefaults: { serviceAccount: { name: 'fleet' } } }), spec);
    assert.equal(podOf(objects()['Deployment/orders']).serviceAccountName, 'own');
    assert.equal(podOf(objects({ serviceAccount: 'flink' })['Deployment/orders']).serviceAccountName, 'flink');
  });

  it("sets the DNS policy on the host's network", () => {
    const flinkConfiguration = { 'kubernetes.hostnetwork.enabled': true };
    const policy = (pod) =>
      podOf(jobManager({ mode: 'standalone', flinkConfiguration, ...template({}, pod) })).dnsPolicy;
    assert.deepEqual([{}, { dnsPolicy: 'Default' }].map(policy), ['ClusterFirstWithHostNet', 'Default']);
  });
});

describe("the host's network", () => {
  const flinkConfiguration = { 'kubernetes.hostnetwork.enabled': true };

  it('is for a standalone JobManager, and not for its TaskManagers', () => {
    const pods = [jobManager({ flinkConfiguration, mode: 'standalone' }), worker({ flinkConfiguration })].map(podOf);
    assert.deepEqual(
      pods.map(({ hostNetwork }) => hostNetwork),
      [true, undefined],
    );
  });

  it('is refused in native mode', () => {
    assert.match(deployment.errors({ flinkConfiguration }), /hostnetwork.enabled: .*random port.*standalone/);
  });
});

describe('a native job with no jarURI', () => {
  const changes = { job: { jarURI: null }, flinkConfiguration: { 'pipeline.jars': 'local:///opt/own.jar' } };

  it('runs the jar that its settings name, and has that one checked', () => {
    assert.match(String(settings(changes)['pipeline.jars']), /^\W*local:\/\/\/opt\/own\.jar\W*$/);
    assert.equal(deployment.release(changes).program.source, 'local:///opt/own.jar');
  });

  it('is refused before Flink 1.19 if that jar is remote', () => {
    const remote = { ...changes, flinkVersion: 'v1_18', flinkConfiguration: { 'pipeline.jars': 's3://jars/own.jar' } };
    assert.match(deployment.errors(remote), /pipeline\.jars.*cannot be fetched by Flink before 1\.19/);
  });
});

describe('a pod with a preStop hook', () => {
  const lifecycle = { preStop: { sleep: { seconds: 12 } } };
  const sidecar = { name: 'proxy', image: 'proxy:1', lifecycle };
  const application = subject(flinkApplication({}), minimal);
  const pods = {
    FlinkApplication: (changes) => podOf(application.objects(changes)['Deployment/orders-0a1b2c3d-tm']),
    "FlinkDeployment's JobManager": (changes) => podOf(jobManager(changes)),
    "FlinkDeployment's native TaskManager": (changes) =>
      parse(deployment.objects(changes)['ConfigMap/pod-template-orders'].data['taskmanager-pod-template.yaml']).spec,
  };

  for (const [name, pod] of Object.entries(pods)) {
    it(`has time to run it in a ${name}`, () => {
      const templates = [
        template({}),
        template({ lifecycle }),
        template({}, { containers: [sidecar] }),
        template({}, { initContainers: [{ ...sidecar, restartPolicy: 'Always' }] }),
        template({ lifecycle }, { terminationGracePeriodSeconds: 15 }),
      ];
      assert.deepEqual(
        templates.map((each) => pod(each).terminationGracePeriodSeconds),
        [5, 30, 30, 30, 15],
      );
    });
  }

  it('has time to run it in a FlinkCluster', () => {
    const seconds = (taskManager) =>
      podOf(cluster.objects({ taskManager })['StatefulSet/orders-taskmanager']).terminationGracePeriodSeconds;
    assert.deepEqual([{}, { lifecycle }, { sidecars: [sidecar] }].map(seconds), [5, 60, 60]);
  });
});

describe("a FlinkDeployment's JobManager", () => {
  const name = 'user-artifacts-volume';
  const mountedAt = (changes) =>
    mainOf(jobManager(changes)).volumeMounts.flatMap((each) => (each.name === name ? each.mountPath : []));

  it('has a folder for the jars that it fetches', () => {
    assert.partialDeepStrictEqual(podOf(jobManager({})).volumes, [{ name, emptyDir: {} }]);
    assert.deepEqual(mountedAt({}), ['/opt/flink/artifacts']);
    assert.deepEqual(mountedAt({ flinkConfiguration: { 'user.artifacts.base-dir': '/jars/' } }), ['/jars']);
  });

  it("hides no mount, volume or jar of the user's with it", () => {
    assert.deepEqual(mountedAt(template({ volumeMounts: [{ name: 'own', mountPath: '/opt/flink/artifacts/' }] })), []);
    assert.deepEqual(mountedAt({ job: { jarURI: 'local:///opt/flink/artifacts/orders.jar' } }), []);
    const volumes = [{ name, emptyDir: { sizeLimit: '1Gi' } }];
    assert.partialDeepStrictEqual(podOf(jobManager(template({}, { volumes }))).volumes, volumes);
  });

  it('logs to the folder that the settings name', () => {
    const { env } = mainOf(jobManager({ flinkConfiguration: { 'kubernetes.flink.log.dir': '/logs' } }));
    assert.partialDeepStrictEqual(env, [{ name: 'FLINK_LOG_DIR', value: '/logs' }]);
  });

  it("mounts Hadoop's files unless the settings turn that off", () => {
    const mounts = (enabled) => {
      const kubernetes = { 'hadoop.conf.config-map.name': 'hadoop', 'decorator.hadoop-conf-mount.enabled': enabled };
      return podOf(jobManager({ flinkConfiguration: { kubernetes } })).volumes.some(
        ({ configMap }) => configMap?.name === 'hadoop',
      );
    };
    assert.deepEqual([null, true, false].map(mounts), [true, true, false]);
  });

  it('is the only one to run a main that needs further artifacts', () => {
    const changes = { flinkConfiguration: { 'user.artifacts.artifact-list': 's3://jars/udf.jar' } };
    assert.deepEqual([deployment.release(changes).plannedOn, deployment.warnings(changes)], ['nothing', '']);
    assert.match(deployment.warnings(changes, inMode('Dual')), /artifact-list: is not fetched in Dual mode/);
  });

  it('keeps job results in the HA folder under its older key too', () => {
    const flinkConfiguration = { 'high-availability': 'zookeeper', 'high-availability.zookeeper.storageDir': 's3://h' };
    assert.match(settings({ flinkConfiguration })['job-result-store.storage-path'], /^s3:\/\/h\//);
  });

  it('may drop state as allowNonRestoredState says, and else as the newest key does', () => {
    const keys = ['state-recovery', 'savepoint'].map((part) => `execution.${part}.ignore-unclaimed-state`);
    const told = (field, ...values) => {
      const flinkConfiguration = Object.fromEntries(values.map((value, index) => [keys[index], value]));
      const changes = { flinkConfiguration, job: { allowNonRestoredState: field } };
      const { allowNonRestoredState } = deployment.read(changes).policy;
      const written = settings(changes, { job: { jobId, allowNonRestoredState } });
      return keys.map((key) => written[key] ?? 'unset').join();
    };
    assert.equal(told(true, false), 'true,true');
    assert.equal(told(false, true, true), 'unset,unset');
    assert.equal(told(null, false, true), 'unset,unset');
    assert.equal(told(null, null, true), 'true,true');
  });
});
