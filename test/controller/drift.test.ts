import assert from 'node:assert/strict';
import { fresh, hasDrifted, repaired } from '../../src/controller/resources/drift.ts';

const metadata = { name: 'app', namespace: 'team', labels: { app: 'ledger' } };
const deployment = (image) => ({ kind: 'Deployment', metadata, spec: { replicas: 2, template: { image } } });

/** As the API server holds it after `generation - 1` edits by others. */
function stored(wanted, generation = 1, spec = {}) {
  const object = fresh(wanted, { uid: 'owner' });
  return { ...object, metadata: { ...object.metadata, generation }, spec: { ...object.spec, ...spec } };
}

describe('drift', () => {
  it('is not seen in an untouched Deployment that a newer operator would render otherwise', () => {
    assert.equal(hasDrifted(stored(deployment('as it was')), deployment('as it would be')), false);
  });

  it('in a Deployment is undone whole, and is then no longer seen', () => {
    const wanted = deployment('ours');
    const edited = stored(wanted, 2, { replicas: 0, template: { image: 'theirs' } });
    edited.metadata.managedFields = [{ manager: 'kubectl-set', fieldsV1: { 'f:spec': { 'f:template': {} } } }];
    assert.equal(hasDrifted(edited, wanted), true);
    const { spec, metadata: written } = repaired(edited, wanted);
    assert.deepEqual(spec, wanted.spec);
    assert.equal(hasDrifted({ spec, metadata: { ...written, generation: 3 } }, wanted), false);
  });

  it("leaves a webhook's change of the template alone when some tool annotates the Deployment", () => {
    const mutated = stored(deployment('ours'), 2, { template: { image: 'mirror/ours' } });
    mutated.metadata.managedFields = [{ manager: 'backup', fieldsV1: { 'f:metadata': {} } }];
    assert.deepEqual(repaired(mutated, deployment('ours')).spec.template, { image: 'mirror/ours' });
  });

  it('puts back a field beside the template, and leaves the template', () => {
    const edited = stored(deployment('ours'), 2, { template: { image: 'mirror/ours' }, paused: true });
    const { spec } = repaired(edited, deployment('ours'));
    assert.deepEqual([spec.paused, spec.template], [undefined, { image: 'mirror/ours' }]);
  });

  it('does not restart the pods a second time after a rollout that only added something', () => {
    const wanted = { ...deployment(), spec: { template: { env: [{ name: 'A', value: '' }], memory: '1024Mi' } } };
    const template = { restartedAt: 'noon', env: [{ name: 'RELOADED' }, { name: 'A' }], memory: '1Gi' };
    const restarted = stored(wanted, 2, { template });
    restarted.metadata.annotations['deployment.kubernetes.io/revision'] = '2';
    assert.deepEqual(repaired(restarted, wanted).spec.template, template);
    assert.deepEqual(
      repaired({ ...restarted, spec: { template: { ...template, env: [] } } }, wanted).spec,
      wanted.spec,
    );
  });

  it('never brings a newer rendering into a running pod template', () => {
    const { spec } = repaired(stored(deployment('as it was'), 2, { replicas: 0 }), deployment('as it would be'));
    assert.deepEqual(spec, { replicas: 2, template: { image: 'as it was' } });
  });

  it("in a Service ignores the server's defaults, but not an added selector key", () => {
    const wanted = { kind: 'Service', metadata, spec: { selector: { role: 'jm' }, ports: [{ port: 8081 }] } };
    assert.equal(
      hasDrifted(stored(wanted, 1, { type: 'ClusterIP', ports: [{ port: 8081, protocol: 'TCP' }] }), wanted),
      false,
    );
    assert.equal(hasDrifted(stored(wanted, 1, { selector: { role: 'jm', other: 'x' } }), wanted), true);
    assert.equal(hasDrifted(stored(wanted, 1, { ports: [] }), wanted), true);
  });
});

describe('an Ingress', () => {
  const ingress = (annotations, spec) => ({
    kind: 'Ingress',
    metadata: { ...metadata, annotations },
    spec: { rules: [], ...spec },
  });

  it('loses what the spec no longer asks for, and keeps what others added', () => {
    const actual = stored(ingress({ old: 'x' }, { tls: [{ secretName: 's' }] }), 1, { ingressClassName: 'default' });
    actual.metadata.annotations.theirs = 'y';
    const wanted = ingress({ new: 'z' });
    assert.equal(hasDrifted(actual, wanted), true);
    const mended = repaired(actual, wanted);
    assert.deepEqual(mended.spec, { rules: [], ingressClassName: 'default' });
    assert.deepEqual(
      Object.keys(mended.metadata.annotations).filter((key) => !key.includes('/')),
      ['theirs', 'new'],
    );
    assert.equal(hasDrifted(mended, wanted), false);
  });
});

describe('an adopted Service', () => {
  it('keeps its address', () => {
    const wanted = { kind: 'Service', metadata, spec: { clusterIP: 'None', selector: { role: 'jm' } } };
    const mended = repaired(
      { metadata, spec: { clusterIP: '10.96.0.9', selector: { role: 'jm', hash: 'old' } } },
      wanted,
    );
    assert.deepEqual(mended.spec, { clusterIP: '10.96.0.9', selector: { role: 'jm' } });
    assert.equal(hasDrifted(mended, wanted), false);
    assert.equal(repaired(mended, wanted).spec.clusterIP, '10.96.0.9');
  });
});
