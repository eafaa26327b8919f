import assert from 'node:assert/strict';
import { ObjectStore } from '../../src/kube/store.ts';
import { identityAndStatus } from '../../src/kube/trim.ts';
import { recordingLog } from './support.ts';

const object = (name, fields = {}) => ({
  metadata: { namespace: 'a', name, uid: name, resourceVersion: '1', labels: { app: 'x' }, ...fields },
});

function storeOf(...objects) {
  const log = recordingLog();
  const store = new ObjectStore(log, ({ metadata }) => metadata.labels.app);
  const heard = [];
  store.replace(undefined, objects);
  store.onChange((changed) => heard.push(changed));
  return { store, heard, log };
}

describe('the object store', () => {
  it('reports only the differences of a relist, and a new object under an old name as both', () => {
    const [same, gone, old] = [object('same'), object('gone'), object('reborn')];
    const reborn = object('reborn', { uid: 'other' });
    const { store, heard } = storeOf(same, gone, old);
    store.replace(undefined, [object('same'), reborn]);
    assert.deepEqual(heard, [gone, old, reborn]);
    assert.deepEqual(store.indexed('x'), [same, reborn]);
  });

  it('leaves the other namespaces alone when one is relisted', () => {
    const elsewhere = object('p', { namespace: 'b' });
    const { store } = storeOf(object('p'), elsewhere);
    store.replace('a', []);
    assert.deepEqual(store.all(), [elsewhere]);
  });

  it('tells of both owners when an object moves in the index', () => {
    const [before, after] = [object('p'), object('p', { resourceVersion: '2', labels: { app: 'y' } })];
    const { store, heard } = storeOf(before);
    store.put(after);
    assert.deepEqual(heard, [before, after]);
    assert.deepEqual([store.indexed('x'), store.indexed('y')], [[], [after]]);
  });

  it('goes on to the next listener and object when a listener throws', () => {
    const { store, log } = storeOf();
    const sizes = [];
    store.onChange(() => assert.fail('broken'));
    store.onChange(() => sizes.push(store.all().length));
    store.replace('a', [object('p'), object('q')]);
    assert.deepEqual(sizes, [2, 2]);
    assert.deepEqual(
      log.lines.map(({ name, error }) => `${name} ${error}`),
      ['p broken', 'q broken'],
    );
  });

  it('can keep just the identity and status of an object', () => {
    const pod = { apiVersion: 'v1', kind: 'Pod', status: { phase: 'Running' } };
    const whole = { ...pod, ...object('p', { annotations: { a: 'b' }, managedFields: [{}] }), spec: {} };
    assert.deepEqual(JSON.parse(JSON.stringify(identityAndStatus(whole))), { ...pod, ...object('p') });
  });
});
