import assert from 'node:assert/strict';
import { flinkDeployment } from '../../src/apis/apache/deployment/index.ts';
import { flinkApplication } from '../../src/apis/flinkapplication/index.ts';
import { flinkCluster } from '../../src/apis/flinkcluster/index.ts';
import { applicationDeployment, jobCluster } from '../../integration/harness/kinds.ts';
import { ledgerApplication } from '../../integration/harness/manifest.ts';
import { inMode, subject } from './support.ts';

const fleet = { serviceAccount: { name: 'flink' } };
const under = (kind, { spec }, deploymentMode?) => subject(kind({ jobDefaults: { ...fleet, deploymentMode } }), spec);

for (const [kind, manifest, settings] of [
  [flinkDeployment, applicationDeployment('orders', '/data'), 'flinkConfiguration'],
  [flinkCluster, jobCluster('orders', '/data'), 'flinkProperties'],
]) {
  describe(`the default mode, for a ${manifest.kind}`, () => {
    const [plain, dual] = [under(kind, manifest), under(kind, manifest, 'Dual')];

    it('is what the annotation would be, and starts no release', () => {
      assert.equal(dual.read().policy.mode, 'Dual');
      assert.deepEqual(dual.read().valid, plain.read({}, inMode('Dual')).valid);
      assert.equal(dual.fingerprint(), plain.fingerprint());
    });

    it('gives way to an annotation', () => assert.equal(dual.read({}, inMode('Single')).policy.mode, 'Single'));

    it('is not for a session cluster', () => {
      assert.deepEqual([dual.read({ job: null }).policy.mode, dual.warnings({ job: null })], ['Single', '']);
    });

    for (const [what, changes, metadata, cause] of [
      ['a long name', {}, { name: 'a'.repeat(manifest.kind === 'FlinkCluster' ? 40 : 44) }, /that mode needs a name/],
      ['no web submission', { [settings]: { 'web.submit.enable': 'false' } }, {}, /in that mode spec\..*web\.submit/],
    ]) {
      it(`leaves one with ${what} in Single, and says why`, () => {
        assert.deepEqual(dual.read(changes, metadata).valid, plain.read(changes, metadata).valid);
        assert.equal(dual.errors(changes, metadata), '');
        assert.match(dual.warnings(changes, metadata), /keeps Single in place of the operator's default, Dual/);
        assert.match(dual.warnings(changes, metadata), cause);
      });
    }
  });
}

it('the default mode changes nothing of a FlinkApplication', () => {
  const manifest = ledgerApplication('orders', '/data');
  const [plain, single] = [under(flinkApplication, manifest), under(flinkApplication, manifest, 'Single')];
  assert.deepEqual([single.read().valid, single.read().policy.mode], [plain.read().valid, 'Dual']);
});
