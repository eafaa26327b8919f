import assert from 'node:assert/strict';
import { Operator } from '../../../src/cli/run/operator.ts';
import { StartupError } from '../../../src/cli/run/startup-error.ts';
import { resourceTypes } from '../../../src/kube/api.ts';
import { cleanUp, connectTo, defer, manualTime, recordingLog, until } from '../../kube/support.ts';
import { emptyApiServer } from './api-server.ts';
import { settingsOf } from './support.ts';

const application = { metadata: { namespace: 'team', name: 'job', uid: 'u' } };
const kind = {
  type: { apiVersion: 'example.com/v1', kind: 'App', plural: 'apps' },
  children: ['Deployment', 'Service', 'Ingress', 'ConfigMap', 'PodDisruptionBudget'],
  adoption: { podSelector: 'app' },
};
const jobManager = { namespace: 'team', pod: 'jm', port: 8081 };

/** The real process but for the controller, which only hands over its ports. */
function start(api, ...args) {
  const [clock, log, stopping] = [manualTime(), recordingLog(), Promise.withResolvers()];
  const controllers = [];
  const operator = new Operator({
    settings: settingsOf('--kubeconfig=unused', '--port=0', ...args),
    connection: connectTo(api.url),
    homeNamespace: 'home',
    served: { kinds: [kind], children: kind.children },
    startController([ports]) {
      const controller = { ports, stopped: false, queueDepth: () => 0, stop: async () => (controller.stopped = true) };
      controllers.push(controller);
      return controller;
    },
    clock,
    log,
  });
  const run = operator.run(stopping.promise);
  let outcome;
  run.then(
    () => (outcome = 'stopped'),
    (error) => (outcome = error),
  );
  const passTimeUntil = (condition) => until(() => clock.advance(100).then(condition));
  const stop = () => {
    stopping.resolve();
    return until(() => outcome);
  };
  defer(() => {
    stopping.resolve();
    return passTimeUntil(() => outcome);
  });
  async function get(path) {
    const { port } = await until(() => log.lines.find((line) => line.port));
    const response = await fetch(`http://127.0.0.1:${port}${path}`);
    return `${response.status} ${await response.text()}`.trim();
  }
  return { clock, log, controllers, get, stop, passTimeUntil, outcome: () => outcome };
}

describe('the operator process', () => {
  afterEach(cleanUp);

  it('serves the other namespaces while one refuses it, stays healthy, and takes that one up again', async () => {
    const api = await emptyApiServer();
    api.refuse = ({ path }) => (path.includes('/namespaces/b') ? 403 : undefined);
    const { controllers, passTimeUntil, get } = start(api, '--namespace=a', '--namespace=b');
    const { namespaces } = (await passTimeUntil(() => controllers[0])).ports;
    assert.deepEqual(
      ['a', 'b'].map((name) => namespaces.stateOf(name)),
      ['served', 'unserved'],
    );
    assert.match(await get('/metrics'), /namespace_served\{namespace="a"\} 1\n.*namespace_served\{namespace="b"\} 0/);
    assert.match(await get('/readyz'), /^200/);

    const changed = [];
    namespaces.onChange((name) => changed.push(`${name} ${namespaces.stateOf(name)}`));
    api.refuse = () => undefined;
    await passTimeUntil(() => changed.length > 0);
    assert.deepEqual(changed, ['b served']);
  });

  it('watches only the namespaces, applications and children that are its own', async () => {
    const api = await emptyApiServer();
    const { controllers } = start(api, '--namespace=a', '--namespace=b', '--selector=shard=1');
    await until(() => controllers[0]);
    const watches = api.requests.filter(({ query }) => query.watch);
    assert.deepEqual(
      new Set(watches.map(({ path, query }) => `${path.split('namespaces/')[1]} ${query.labelSelector}`)),
      new Set(
        ['a', 'b'].flatMap((namespace) => [
          `${namespace}/apps shard=1`,
          `${namespace}/pods app`,
          ...['deployments', 'services', 'ingresses', 'configmaps', 'poddisruptionbudgets'].map(
            (each) => `${namespace}/${each} flink.k8s.io/application`,
          ),
        ]),
      ),
    );
  });

  it('is alive but neither ready nor leading until every cache is filled', async () => {
    const api = await emptyApiServer();
    api.refuse = ({ path }) => path.endsWith('/pods') && 503;
    const { get, controllers, passTimeUntil } = start(api);
    assert.equal(await get('/healthcheck'), '200 ok');
    assert.equal(await get('/readyz'), '503 The caches are syncing.');
    assert.match(await get('/metrics'), /^flink_operator_leader 0$/m);
    api.refuse = () => {};
    await passTimeUntil(() => controllers[0]);
    assert.equal(await get('/readyz?verbose'), '200 ok');
    assert.match(await get('/other'), /^404/);
  });

  it('fails its health check when the watches are deaf', async () => {
    const { get, controllers, clock } = start(await emptyApiServer(), '--no-leader-elect');
    await until(() => controllers[0]);
    clock.jump(300_000);
    assert.equal(await get('/healthz'), '200 ok');
    clock.jump(1000);
    assert.match(await get('/healthz'), /^503 Nothing was heard of apps for 301 s/);
  });

  it('stands by, ready, while another holds the lease', async () => {
    const api = await emptyApiServer();
    api.lease = { metadata: { resourceVersion: '0' }, spec: { holderIdentity: 'other' } };
    const { get, controllers, stop } = start(api);
    await until(() => api.requests.some(({ path }) => path.endsWith('/namespaces/home/leases/flink-operator')));
    assert.equal(await get('/readyz'), '200 ok');
    assert.equal(await stop(), 'stopped');
    assert.deepEqual([controllers, api.lease.spec.holderIdentity], [[], 'other']);
  });

  it('sends nothing for a term that is over, even once it leads again', async () => {
    const api = await emptyApiServer();
    const { controllers, clock, get, passTimeUntil } = start(api);
    const { ports } = await until(() => controllers[0]);
    const acts = () => [
      ports.kube.create(resourceTypes.Pod, application),
      ports.connect(jobManager).cancel('a'.repeat(32)),
    ];
    const sent = () => api.requests.filter(({ path }) => path.includes('/namespaces/team/')).length;
    const assertFenced = () => Promise.all(acts().map((act) => assert.rejects(act, /no longer the leader/)));
    await Promise.all(acts());
    assert.equal(sent(), 2);
    ports.monitor.reported(application.metadata, { phase: 'New', since: 0, conditions: [], gates: [] });

    // The process is paused between the start of these calls and their first byte.
    const begun = assertFenced();
    clock.jump(60_000);
    await begun;
    await passTimeUntil(() => controllers[1]);
    await assertFenced();
    assert.equal(sent(), 2);
    assert.equal(controllers[0].stopped, true);
    assert.doesNotMatch(await get('/metrics'), /application="job"/);
  });

  it('writes the last events and frees the lease when it stops', async () => {
    const api = await emptyApiServer();
    const { controllers, stop } = start(api);
    const controller = await until(() => controllers[0]);
    controller.stop = async () => {
      for (const message of ['first', 'final']) controller.ports.emitEvent(application, { reason: 'Saved', message });
    };
    assert.equal(await stop(), 'stopped');
    const events = api.requests.filter(({ path }) => path.endsWith('/events'));
    assert.deepEqual(
      events.map(({ body }) => `${body.source.component} ${body.message}`),
      ['flinkK8sOperator first', 'flinkK8sOperator final'],
    );
    assert.equal(api.lease.spec.holderIdentity, '');
  });

  it('stops though the controller hangs', async () => {
    const { controllers, stop, passTimeUntil, outcome } = start(await emptyApiServer());
    (await until(() => controllers[0])).stop = () => new Promise(() => {});
    await Promise.all([stop(), passTimeUntil(outcome)]);
    assert.equal(outcome(), 'stopped');
  });

  for (const [resource, code, message] of [
    ['apps', 404, /^The cluster does not serve App example.com\/v1. Install the CRDs/],
    ['apps', 400, /^--selector is not a valid label selector/],
    ['pods', 403, /^Grant the operator list and watch on pods in all namespaces, or name some with --namespace/],
    ['leases', 403, /^Grant the operator get, create and update on leases in namespace home/],
  ]) {
    it(`says what to do about a ${code} for ${resource}`, async () => {
      const api = await emptyApiServer();
      api.refuse = ({ path }) => path.split('/').slice(3).includes(resource) && code;
      const { passTimeUntil, outcome } = start(api);
      const error = await passTimeUntil(outcome);
      assert.ok(error instanceof StartupError);
      assert.match(error.message, message);
    });
  }

  it('says so when its port is taken', async () => {
    const api = await emptyApiServer();
    const error = await until(start(api, `--port=${api.port}`).outcome);
    assert.match(error.message, /address already in use.*Choose another --port/);
  });
});
