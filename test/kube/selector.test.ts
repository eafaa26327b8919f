import assert from 'node:assert/strict';
import { selects } from '../../src/kube/selector.ts';

describe('a label selector', () => {
  const labels = { app: 'orders' };
  const holds = (key, operator, ...values) => selects({ matchExpressions: [{ key, operator, values }] }, labels);

  it('matches nothing if it is absent, and everything if it is empty', () => {
    assert.deepEqual([selects(undefined, labels), selects({}, labels)], [false, true]);
  });

  it('needs every label', () => {
    assert.ok(selects({ matchLabels: labels }, labels));
    assert.ok(!selects({ matchLabels: { ...labels, role: 'x' } }, labels));
  });

  it('knows the four operators, for a key that is there and for one that is not', () => {
    const answers = (key) => ['In', 'NotIn', 'Exists', 'DoesNotExist'].map((each) => holds(key, each, 'orders'));
    assert.deepEqual(answers('app'), [true, false, true, false]);
    assert.deepEqual(answers('constructor'), [false, true, false, true]);
  });
});
