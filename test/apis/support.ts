import assert from 'node:assert/strict';
import { patched } from '../../src/apis/merge-patch.ts';

const uid = '11111111-2222-3333-4444-555555555555';
export const jobId = 'a'.repeat(32);

/** Reads and renders one kind. Changes are a merge patch of the base spec. */
export function subject(kind, base) {
  const resourceOf = (changes = {}, { status, ...metadata } = {}) => ({
    metadata: { name: 'orders', namespace: 'team', uid, generation: 1, ...metadata },
    spec: patched(base, changes),
    status,
  });
  const read = (changes?, more?, host?) => kind.read(resourceOf(changes, more), host);
  function release(changes?, more?) {
    const { valid, errors } = read(changes, more);
    assert.deepEqual(errors, []);
    return kind.release({ name: 'orders', namespace: 'team', uid }, valid.pinned);
  }
  function objects(changes?, more?, placed = {}) {
    const { valid, policy } = read(changes, more);
    const job = { jobId, allowNonRestoredState: false };
    const placement = { cluster: '0a1b2c3d', mode: policy.mode, launch: valid?.target.launch, job, ...placed };
    const made = release(changes, more);
    const all = [...made.clusterObjects(placement), ...made.stableObjects(placement, true)];
    return Object.fromEntries(all.map((each) => [`${each.kind}/${each.metadata.name}`, each]));
  }
  const said = (findings) => findings.map(({ path, message }) => `${path.join('.')}: ${message}`).join('\n');
  return {
    kind,
    resourceOf,
    read,
    release,
    objects,
    fingerprint: (changes?, more?) => read(changes, more).valid.target.fingerprint,
    errors: (changes?, more?, host?) => said(read(changes, more, host).errors),
    warnings: (changes?, more?) => said(read(changes, more).warnings),
  };
}

export const inMode = (mode) => ({ annotations: { 'flink.k8s.io/deployment-mode': mode } });
export const podOf = (workload) => workload.spec.template.spec;
export const mainOf = (workload) => podOf(workload).containers[0];

/** Flink's settings, from either of its files. */
export function settingsIn({ data }) {
  const lines = (data['flink-conf.yaml'] ?? data['config.yaml']).split('\n');
  return Object.fromEntries(lines.map((line) => line.replaceAll(/["']/g, '').split(/: (.*)/s)));
}
