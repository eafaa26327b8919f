import assert from 'node:assert/strict';
import { forBothRoles, release, requesting } from './fixtures.ts';

const dual = { cluster: '0a1b2c3d' };
const blue = { cluster: '0a1b2c3d', colour: 'blue' };
const names = (objects) => objects.map(({ kind, metadata }) => `${kind} ${metadata.name}`);
const container = (deployment) => deployment.spec.template.spec.containers[0];
const variable = (deployment, name) => container(deployment).env.findLast((entry) => entry.name === name)?.value;
const selects = ({ spec }, deployment) =>
  Object.entries(spec.selector).every(([key, value]) => deployment.spec.template.metadata.labels[key] === value);

function cluster(spec = {}, placement = dual, metadata = {}) {
  const [service, jobManager, taskManager] = release(spec, metadata).clusterObjects(placement);
  return { service, jobManager, taskManager };
}

function settings(spec, role = 'taskManager') {
  const lines = variable(cluster(spec)[role], 'FLINK_PROPERTIES').split('\n').filter(Boolean);
  const config = Object.fromEntries(lines.map((line) => line.split(/: (.*)/, 2)));
  assert.equal(Object.keys(config).length, lines.length, 'a key is written twice');
  return config;
}

describe("a FlinkApplication's objects", () => {
  it("have Lyft's names", () => {
    assert.deepEqual(names(release().clusterObjects(dual)), [
      'Service orders-0a1b2c3d',
      'Deployment orders-0a1b2c3d-jm',
      'Deployment orders-0a1b2c3d-tm',
    ]);
    assert.deepEqual(names(release().clusterObjects(blue)), [
      'Service orders-0a1b2c3d',
      'Deployment orders-0a1b2c3d-blue-jm',
      'Deployment orders-0a1b2c3d-blue-tm',
    ]);
  });

  it('are the same every time, and hold nothing that JSON would drop', () => {
    assert.deepEqual(JSON.parse(JSON.stringify(cluster())), cluster());
  });

  it('have enough TaskManagers for the parallelism', () => {
    assert.equal(cluster({ parallelism: 5, taskManagerConfig: { taskSlots: 2 } }).taskManager.spec.replicas, 3);
  });

  it("carry the user's labels, but never in place of the operator's", () => {
    const labels = {
      team: 'a',
      'flink-app': 'x',
      'flink.k8s.io/owner': 'x',
      'pod-deployment-selector': 'x',
      'helm.sh/chart': 'x',
    };
    const { metadata } = cluster({}, blue, { labels, annotations: { note: 'b' } }).jobManager.spec.template;
    const { 'pod-deployment-selector': selector, ...rest } = metadata.labels;
    assert.match(selector, /^[0-9a-f]{8}$/);
    assert.deepEqual(rest, {
      team: 'a',
      'flink-app': 'orders',
      'flink-application-version': 'blue',
      'flink-deployment-type': 'jobmanager',
      'flink.k8s.io/application': 'orders',
      'flink.k8s.io/owner': 'uid-1',
      'flink.k8s.io/cluster': '0a1b2c3d',
      'flink.k8s.io/role': 'jobmanager',
    });
    assert.deepEqual(metadata.annotations, { note: 'b', 'flink-app-hash': '0a1b2c3d' });
  });

  it("describe the job in the Deployments' annotations", () => {
    assert.deepEqual(cluster({ programArgs: '-a', restartNonce: 'n' }).taskManager.metadata.annotations, {
      'flink-job-properties': 'jarName: orders.jar\nparallelism: 2\nentryClass:shop.Orders\nprogramArgs:"-a"',
      'restart-nonce': 'n',
    });
  });

  it("select their own cluster's JobManager and nothing else", () => {
    const { service, jobManager, taskManager } = cluster({}, blue);
    const other = cluster({}, { ...blue, cluster: 'ffffffff' }).jobManager;
    for (const each of [service, ...release().stableObjects(blue, true)]) {
      assert.deepEqual(
        [jobManager, taskManager, other].map((pods) => selects(each, pods)),
        [true, false, false],
      );
    }
  });

  it('let TaskManagers, but not users, reach a JobManager that is not ready', () => {
    assert.equal(cluster().service.spec.publishNotReadyAddresses, true);
    assert.equal(release().stableObjects(dual, true)[0].spec.publishNotReadyAddresses, undefined);
  });

  it('move the REST port, the probe and the Ingress with uiPort', () => {
    const moved = release({ uiPort: 9090 }, {}, { ingressUrlFormat: '{{$jobCluster}}.example.com' });
    const [rule] = moved.stableObjects(dual, true)[1].spec.rules;
    assert.equal(moved.restPort, 9090);
    assert.equal(container(moved.clusterObjects(dual)[1]).readinessProbe.httpGet.port, 9090);
    assert.equal(settings({ uiPort: 9090, flinkConfig: { 'rest.bind-port': 1 } })['rest.port'], '9090');
    assert.equal(rule.host, 'orders.example.com');
    assert.deepEqual(rule.http.paths[0].backend.service, { name: 'orders', port: { number: 9090 } });
  });

  it('lead to a cluster by its colour, and by the plain name while it is active', () => {
    const front = (placement, active) => release({}, {}, { ingressUrlFormat: 'x' }).stableObjects(placement, active);
    assert.deepEqual(front(dual, false), []);
    assert.deepEqual(names(front(blue, false)), ['Service orders-blue', 'Ingress orders-blue']);
    assert.deepEqual(names(front(blue, true)), [
      'Service orders-blue',
      'Ingress orders-blue',
      'Service orders',
      'Ingress orders',
    ]);
    for (const { metadata } of front(blue, true)) {
      assert.equal(metadata.labels['flink.k8s.io/owner'], 'uid-1');
      assert.equal(metadata.labels['flink.k8s.io/cluster'], undefined);
    }
  });

  it("follow the operator's options", () => {
    const [, jobManager] = release({}, {}, { containerNameFormat: 'flink-%s', schedulerName: 'gang' }).clusterObjects(
      dual,
    );
    assert.deepEqual([container(jobManager).name, container(jobManager).args], ['flink-jobmanager', ['jobmanager']]);
    assert.equal(jobManager.spec.template.spec.schedulerName, 'gang');
  });

  it("put the user's variables last, so that they win", () => {
    const { taskManager } = cluster(forBothRoles({ envConfig: { env: [{ name: 'APP_NAME', value: 'mine' }] } }), blue);
    assert.equal(variable(taskManager, 'APP_NAME'), 'mine');
    assert.equal(variable(taskManager, 'FLINK_APPLICATION_VERSION'), 'blue');
  });
});

describe("a FlinkApplication's Flink settings", () => {
  const retention = 'execution.checkpointing.externalized-checkpoint-retention';
  const memory = (spec) => Object.fromEntries(Object.entries(settings(spec)).filter(([key]) => key.endsWith('.size')));

  it('are sorted, with those of the cluster last', () => {
    const { taskManager } = cluster({
      flinkVersion: '1.20',
      flinkConfig: { z: 0.5, a: true },
      ...forBothRoles(requesting('2Gi')),
    });
    const expected = `a: true
blob.server.port: 6125
cluster.registration.error-delay: 500
${retention}: RETAIN_ON_CANCELLATION
jobmanager.memory.process.size: 1677721k
jobmanager.rpc.port: 6123
jobstore.expiration-time: 15552000
jobstore.max-capacity: 200
metrics.internal.query-service.port: 50101
query.server.port: 6124
rest.cache.checkpoint-statistics.timeout: 100ms
rest.port: 8081
taskmanager.memory.process.size: 1677721k
taskmanager.numberOfTaskSlots: 16
z: 0.5

high-availability.cluster-id: orders-0a1b2c3d
kubernetes.cluster-id: orders-0a1b2c3d
jobmanager.rpc.address: orders-0a1b2c3d
taskmanager.host: $HOST_IP
`;
    assert.equal(variable(taskManager, 'FLINK_PROPERTIES'), expected);
    assert.equal(variable(taskManager, 'OPERATOR_FLINK_CONFIG'), expected);
  });

  it('give each cluster HA data of its own, in its own namespace', () => {
    const spec = { flinkConfig: { 'high-availability.type': 'kubernetes', 'high-availability.cluster-id': 'shared' } };
    const config = settings(spec, 'jobManager');
    assert.equal(config['high-availability.cluster-id'], 'orders-0a1b2c3d');
    assert.equal(config['kubernetes.cluster-id'], 'orders-0a1b2c3d');
    assert.equal(config['kubernetes.namespace'], 'shop');
    assert.equal(config['jobmanager.rpc.address'], '$HOST_IP');
    assert.equal(settings(spec)['jobmanager.rpc.address'], undefined);
  });

  it('retain checkpoints unless the user says otherwise or Flink has no such key', () => {
    assert.equal(
      settings({ flinkConfig: { [retention]: 'DELETE_ON_CANCELLATION' } })[retention],
      'DELETE_ON_CANCELLATION',
    );
    assert.equal(settings({ flinkVersion: '1.9.1' })[retention], undefined);
  });

  it('size the heap before 1.11', () => {
    assert.deepEqual(memory({ flinkVersion: '1.8' }), {
      'jobmanager.heap.size': '1572864k',
      'taskmanager.heap.size': '524288k',
    });
  });

  it('give default resources a process that current Flink starts in, whatever is known of the version', () => {
    for (const flinkVersion of ['1.11', '2.2', 'latest', '', undefined]) {
      assert.deepEqual(memory({ flinkVersion }), {
        'jobmanager.memory.process.size': '2516582k',
        'taskmanager.memory.process.size': '1048576k',
      });
    }
  });

  it('keep to the fraction when the user chose it or tuned the pools', () => {
    const key = 'taskmanager.memory.process.size';
    assert.equal(memory({ taskManagerConfig: { systemMemoryFraction: 0.5 } })[key], '524288k');
    assert.equal(memory({ flinkConfig: { 'taskmanager.memory.managed.fraction': 0 } })[key], '838860k');
  });

  it('fall back to the limit, and then to flinkConfig', () => {
    const spec = {
      jobManagerConfig: { resources: { limits: { memory: '5Gi' } } },
      taskManagerConfig: { resources: { requests: { cpu: 1 } } },
      flinkConfig: { 'taskmanager.memory.process.size': '3g' },
    };
    assert.deepEqual(memory(spec), {
      'jobmanager.memory.process.size': '4194304k',
      'taskmanager.memory.process.size': '3g',
    });
  });

  it("carry a role's JVM options past an entry point that removes spaces", () => {
    const { jobManager, taskManager } = cluster({ flinkConfig: { 'env.java.opts.taskmanager': '"-Da=1 -Db=2"\n' } });
    assert.equal(variable(taskManager, 'FLINK_ENV_JAVA_OPTS_TM'), '-Da=1 -Db=2');
    assert.equal(variable(jobManager, 'FLINK_ENV_JAVA_OPTS_JM'), undefined);
  });

  it('are not expanded by Kubernetes', () => {
    assert.equal(settings({ flinkConfig: { a: '$(APP_NAME)' } }).a, '$$(APP_NAME)');
  });
});
