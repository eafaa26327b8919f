import assert from 'node:assert/strict';
import { flinkStateSnapshot as api } from '../../../src/apis/apache/snapshot.ts';

const subject = { kind: 'FlinkDeployment', name: 'orders', namespace: 'team', uid: 'u' };
const now = 1_800_000_000_000;

function taken(ageMs, cause = 'Schedule', state = 'COMPLETED') {
  const order = { at: now - ageMs, cause, path: `s3://s/${ageMs}` };
  return { ...api.forRequest(subject, order, { native: false, disposes: true }), status: { state } };
}

describe('a FlinkStateSnapshot', () => {
  const expired = (resources, keep) => api.expired(resources, { keep }, now).map(({ spec }) => spec.savepoint.path);

  it('is pruned by count and age, but never the newest, a manual one or one under way', () => {
    const all = [taken(10), taken(20), taken(30), taken(40, 'Request'), taken(50, 'Schedule', 'TRIGGER_PENDING')];
    assert.deepEqual(expired(all, { savepoints: 2, maxAgeMs: 100 }), ['s3://s/30']);
    assert.deepEqual(expired(all, { savepoints: 0, maxAgeMs: 0 }), ['s3://s/20', 's3://s/30']);
    assert.deepEqual(expired(all, undefined), []);
  });

  it('says what it lacks', () => {
    const said = (spec) => api.read({ spec }).errors.map(({ path }) => path.join('.'));
    assert.deepEqual(said({ savepoint: {} }), ['spec.jobReference']);
    assert.deepEqual(said({ savepoint: { alreadyExists: true } }), ['spec.savepoint.path']);
    assert.deepEqual(said({ savepoint: {}, checkpoint: {} }), ['spec']);
  });

  it('takes no trigger id from status that could leave a URL path', () => {
    const { state, memory } = api.recall({ status: { state: 'IN_PROGRESS', triggerId: '../../jars' } });
    assert.deepEqual([state, memory.trigger], ['TRIGGER_PENDING', undefined]);
  });
});
