// A setting reaches Flink under a key that its version reads, whatever the kind.
import assert from 'node:assert/strict';
import { flinkApplication } from '../../src/apis/flinkapplication/index.ts';
import { deployment, sessionJob } from './apache/fixtures.ts';
import { minimal } from './flinkapplication/fixtures.ts';
import { cluster } from './flinkcluster/fixtures.ts';
import { inMode, mainOf, settingsIn, subject } from './support.ts';

const application = subject(flinkApplication({}), minimal);
const retention = 'execution.checkpointing.externalized-checkpoint-retention';
const apacheVersion = (version) => `v${version.replace('.', '_')}`;

function environment(flinkVersion, flinkConfig) {
  const jobManager = application.objects({ flinkVersion, flinkConfig })['Deployment/orders-0a1b2c3d-jm'];
  return Object.fromEntries(mainOf(jobManager).env.map(({ name, value }) => [name, value]));
}

const properties = (...args) => settingsIn({ data: { 'flink-conf.yaml': environment(...args).FLINK_PROPERTIES } });

const kinds = {
  FlinkApplication: { kind: application, spec: (flinkVersion, flinkConfig) => ({ flinkVersion, flinkConfig }) },
  FlinkDeployment: {
    kind: deployment,
    spec: (version, flinkConfiguration) => ({ flinkVersion: apacheVersion(version), flinkConfiguration }),
  },
  FlinkCluster: { kind: cluster, spec: (flinkVersion, flinkProperties) => ({ flinkVersion, flinkProperties }) },
};

for (const [name, { kind, spec }] of Object.entries(kinds)) {
  const rendered = (version, config) => {
    if (kind === application) return properties(version, config);
    const objects = Object.values(kind.objects(spec(version, config)));
    return settingsIn(objects.find(({ data }) => data?.['flink-conf.yaml'] ?? data?.['config.yaml']));
  };

  describe(`the settings of a ${name}`, () => {
    it('get their older keys on an older Flink, and only there', () => {
      const config = { 'execution.checkpointing.incremental': 'true', 'pekko.ask.timeout': '9s' };
      const older = (version) =>
        ['state.backend.incremental', 'akka.ask.timeout'].map((key) => rendered(version, config)[key]);
      assert.deepEqual(['1.17', '1.19', '1.20'].map(older), [
        ['true', '9s'],
        ['true', undefined],
        [undefined, undefined],
      ]);
    });

    it('lose a key that Flink 2 no longer reads to the one that it does', () => {
      assert.equal(
        rendered('2.2', { 'state.backend.rocksdb.checkpointdir': '/d' })['state.backend.rocksdb.localdir'],
        '/d',
      );
    });

    it('retain checkpoints under CLAIM, and say so', () => {
      const config = { 'execution.savepoint-restore-mode': 'claim', [retention]: 'DELETE_ON_CANCELLATION' };
      assert.equal(rendered('1.20', config)[retention], 'RETAIN_ON_CANCELLATION');
      assert.match(kind.warnings(spec('1.20', config)), /retention: is overruled/);
      assert.equal(rendered('1.20', { [retention]: 'DELETE_ON_CANCELLATION' })[retention], 'DELETE_ON_CANCELLATION');
    });

    it('are refused with a changelog and no claim', () => {
      const changelog = { 'state.backend.changelog.enabled': 'true' };
      assert.match(kind.errors(spec('1.20', changelog)), /changelog\.enabled: .*claim-mode to CLAIM/);
      assert.equal(kind.errors(spec('1.20', { ...changelog, 'execution.state-recovery.claim-mode': 'CLAIM' })), '');
    });

    it('are told what needs a later Flink', () => {
      const long = { 'execution.checkpointing.interval': '10 min' };
      assert.match(kind.warnings(spec('1.16', long)), /needs Flink 1\.17/);
      assert.equal(kind.warnings(spec('1.17', long)), '');
      assert.match(kind.warnings(spec('1.20', { 'state.backend': 'forst' })), /needs Flink 2\.0/);
    });
  });
}

describe('the settings that pass through the official entry point', () => {
  const old = {
    'state.backend': 'rocksdb',
    'state.backend.incremental': true,
    'high-availability': 'kubernetes',
    'high-availability.storageDir': 's3://ha',
    'restart-strategy': 'fixed-delay',
    'restart-strategy.fixed-delay.attempts': 10,
    'env.java.opts': '-Da=b -Dc=d',
  };

  for (const version of ['1.19', '2.2', undefined]) {
    it(`have no key that is the start of another, on Flink ${version ?? 'of any version'}`, () => {
      const written = properties(version, old);
      const keys = [...Object.keys(written), 'env.java.opts.all'].filter(Boolean);
      assert.deepEqual(
        keys.filter((key) => keys.some((other) => other.startsWith(`${key}.`))),
        [],
      );
      assert.partialDeepStrictEqual(written, {
        'state.backend.type': 'rocksdb',
        'high-availability.type': 'kubernetes',
        'restart-strategy.type': 'fixed-delay',
      });
      assert.equal(environment(version, old).FLINK_ENV_JAVA_OPTS_JM, '-Da=b -Dc=d');
      assert.equal(application.warnings({ flinkVersion: version, flinkConfig: old }), '');
    });
  }

  it('keep the old keys for an entry point that expands variables in keys, if the version is not known', () => {
    const expanded = environment(undefined, old).FLINK_PROPERTIES.replaceAll(/\$\{\w+\}/g, '');
    assert.match(expanded, /^state\.backend: rocksdb$/m);
    assert.match(expanded, /^high-availability: .*KubernetesHaServicesFactory$/m);
  });

  it("are warned of a pair of the user's own", () => {
    assert.match(
      application.warnings({ flinkConfig: { shop: 'a', 'shop.id': 'b' } }),
      /shop: is the start of shop\.id/,
    );
  });
});

describe("Apache's kinds on an older Flink", () => {
  it('wait for native TaskManagers only where Flink starts them ahead of a job', () => {
    const slots = (flinkVersion) => deployment.read({ flinkVersion }, inMode('Dual')).valid.target.slots;
    assert.deepEqual(['v1_18', 'v1_19'].map(slots), [0, 2]);
    assert.match(deployment.warnings({ flinkVersion: 'v1_18' }, inMode('Dual')), /needs Flink 1\.19/);
  });

  it('are told that a session job can have no settings of its own', () => {
    const host = { resource: deployment.resourceOf({ flinkVersion: 'v1_16', job: null }) };
    assert.match(sessionJob.read({}, {}, host).warnings[0].message, /needs Flink 1\.17/);
  });
});
