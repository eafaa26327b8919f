import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { goDurationMs } from '../../../src/cli/run/duration.ts';
import { StartupError } from '../../../src/cli/run/startup-error.ts';
import { cleanUp, scratchDirectory } from '../../kube/support.ts';
import { settingsOf } from './support.ts';

function configFile(content, path = join(scratchDirectory(), 'config.yaml')) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

function assertRefused(args, pattern) {
  assert.throws(
    () => settingsOf(...args),
    (error) => {
      assert.match(error.message, pattern);
      return error instanceof StartupError && !error.message.includes('\n');
    },
  );
}

describe('the settings of run', () => {
  afterEach(cleanUp);

  it('suit a pod by default', () => {
    const { listen, lease, flinkAccess, namespaces, controllerOptions, render, logLevel, ineffective } = settingsOf();
    assert.deepEqual(listen, { host: undefined, port: 10254 });
    assert.deepEqual(lease, { name: 'flink-operator', namespace: undefined });
    assert.deepEqual(
      [flinkAccess, logLevel, namespaces, controllerOptions, render, ineffective],
      ['direct', 'info', [], {}, {}, []],
    );
  });

  it("derive the Lease's other timings from its duration, and refuse those that could give two leaders", () => {
    const { durationMs, validMs, renewMs } = settingsOf('--lease-duration', '60s').lease.timing;
    assert.deepEqual([durationMs, validMs, renewMs], [60_000, 45_000, 10_000]);
    assertRefused(['--lease-renew-deadline', '12s'], /must be shorter than --lease-duration/);
    assertRefused(['--lease-retry-period', '5s'], /at most half of --lease-renew-deadline/);
  });

  it('refuse flags that cannot work together, and name those with no effect', () => {
    assertRefused(['--namespace', 'a', '--namespace-selector', 'b=c'], /cannot be combined/);
    assertRefused(['--flink-client-cert', 'c'], /need each other/);
    const [{ setting, why }] = settingsOf('--drain-timeout', '1m').ineffective;
    assert.deepEqual([setting, why], ['--drain-timeout', 'No effect without --move-on-drain']);
  });

  it('suit a workstation with --kubeconfig', () => {
    const settings = settingsOf(...'--kubeconfig k --namespace a --namespace b --namespace a --port 0'.split(' '));
    assert.deepEqual(settings.namespaces, ['a', 'b']);
    assert.partialDeepStrictEqual(settings, {
      listen: { host: '127.0.0.1', port: 0 },
      lease: { namespace: 'a' },
      flinkAccess: 'proxy',
    });
    assert.equal(settingsOf('--no-leader-elect').lease, undefined);
  });

  it('take job defaults from a file, and name the field that is wrong in it', () => {
    const flag = (content) => ['--job-defaults', configFile(content)];
    assert.deepEqual(settingsOf(...flag('labels: {a: b}')).render, { jobDefaults: { labels: { a: 'b' } } });
    assertRefused(flag('lables: {}'), /config\.yaml: lables: is not a known field; did you mean labels\?/);
    assertRefused(flag('flinkConfig: {web.submit.enable: false}'), /flinkConfig\.web\.submit\.enable: the operator/);
    assertRefused(flag('volumeMounts: [{name: a, mountPath: /a}]'), /volumeMounts\.0\.name: names no volume/);
    assertRefused(flag('env: [{name: FLINK_PROPERTIES}]'), /env\.0\.name: would replace/);
    assertRefused(flag('[]'), /the top level: must be a map/);
    assertRefused(['--job-defaults', 'absent.yaml'], /absent\.yaml cannot be read/);
  });

  it('take only kinds that are served', () => {
    assert.deepEqual(settingsOf('--kind', 'FlinkApplication').kinds, ['FlinkApplication']);
    assertRefused(['--kind', 'Job'], /--kind must be one of FlinkApplication.*, not "Job"/);
  });

  it("take Lyft's configuration", () => {
    const file = configFile(`
      operator:
        resyncPeriod: 1m30s
        limitNamespace: a, b
        maxErrDuration: 10m
        flinkJobVertexTimeout: 2m
        baseBackoffDuration: 50ms
        maxBackoffDuration: 5s
        ingressURLFormat: "{{$jobCluster}}.example.com"
        containerNameFormat: "%s-unknown"
        schedulerName: ""
        useKubectlProxy: true
        metricsPrefix: old
        profilerPort: "9000"
      logger:
        level: 5`);
    const settings = settingsOf('--config', file, '--lyft-metrics');
    assert.deepEqual(settings.render, {
      ingressUrlFormat: '{{$jobCluster}}.example.com',
      containerNameFormat: '%s-unknown',
    });
    assert.partialDeepStrictEqual(settings, {
      controllerOptions: {
        restPollMs: 90_000,
        clusterStartMs: 600_000,
        jobStartMs: 120_000,
        retryBaseMs: 50,
        retryMaxMs: 5000,
      },
      namespaces: ['a', 'b'],
      flinkAccess: 'proxy',
      lyftMetricsPrefix: 'old',
      listen: { port: 9000 },
      logLevel: 'debug',
    });
  });

  it("prefer a later file to an earlier one, Lyft's flags to files, and our flags to both", () => {
    const root = scratchDirectory();
    configFile('operator: {profilerPort: 1, schedulerName: s}', join(root, 'config-a/config.yaml'));
    configFile('operator: {profilerPort: 2}', join(root, 'config-b/config.yaml'));
    configFile('', join(root, 'config-c/config.yaml'));
    const glob = ['--config', join(root, 'config*/config.yaml')];
    assert.partialDeepStrictEqual(settingsOf(...glob), { listen: { port: 2 }, render: { schedulerName: 's' } });
    assert.equal(settingsOf(...glob, '--operator.profilerPort=3').listen.port, 3);
    assert.equal(settingsOf(...glob, '--operator.profilerPort=3', '--port=4').listen.port, 4);
  });

  it('name what was given and has no effect', () => {
    const file = configFile('logger: {formatter: {type: text}}');
    const flags = '--logtostderr --operator.workers=8 --logger.show-source --operator.metricsPrefix=a -v 2'.split(' ');
    assert.deepEqual(
      settingsOf('--config', file, ...flags).ineffective.map(({ setting }) => setting),
      [
        'operator.workers',
        'logger.show-source',
        'logger.formatter.type',
        '--logtostderr',
        '--v',
        'operator.metricsPrefix',
      ],
    );
  });

  for (const [args, pattern] of [
    ['--port=http', /^--port must be a whole number from 0 to 65535, not "http"$/],
    ['--namespace=a --namespace=B', /^--namespace must be a namespace.*, not "B"$/],
    ['--kubeconfig=', /^--kubeconfig must be a path/],
    ['--context=a', /^--context needs --kubeconfig$/],
    ['--flink-access=tunnel', /^--flink-access must be one of proxy, direct/],
    ['--prometheus-url=ftp://me:secret@host', /^--prometheus-url must be an http(?!.*secret)/],
    ['--operator.resyncPeriod=30', /^--operator.resyncPeriod must be a duration/],
    ['--operator.resyncPeriod=0s', /^--operator.resyncPeriod must be a duration/],
    ['--operator.useKubectlProxy=maybe', /^--operator.useKubectlProxy must be true or false/],
    ['--operator.metricsPrefix=', /^--operator.metricsPrefix must be/],
    ['--operator.containerNameFormat=flink', /^--operator.containerNameFormat must be/],
    ['--operator.ingressUrlFormat={{$jobCluster}}.{suffix}', /^--operator.ingressUrlFormat must be a host name/],
    ['--operator.baseBackoffDuration=2s --operator.maxBackoffDuration=1s', /must not be longer than/],
    ['--config=no/such/*.yaml', /^--config: no file matches no\/such/],
  ]) {
    it(`refuse ${args}`, () => assertRefused(args.split(' '), pattern));
  }

  for (const [content, pattern] of [
    ['operator: {resync: 1s}', /config.yaml: operator.resync is not a setting; use one of resyncPeriod, /],
    ['operater: {}', /config.yaml: operater is not a setting; use one of operator, logger$/],
    ['operator: {workers: many}', /config.yaml: operator.workers must be a whole number/],
    ['operator: [a]', /config.yaml: operator must be a map/],
    ['operator: {', /config.yaml cannot be read: .* line 1/],
  ]) {
    it(`refuse a file with ${content}`, () => assertRefused(['--config', configFile(content)], pattern));
  }

  it('read durations as Go does', () => {
    assert.deepEqual(['1h2m3s', '1.5s', '.5m', '100ms', '2000us'].map(goDurationMs), [3_723_000, 1500, 30_000, 100, 2]);
    for (const bad of ['', '5', 's', '-1s', '1 s', '1d', '1s2']) assert.equal(goDurationMs(bad), undefined, bad);
  });
});
