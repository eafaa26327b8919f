import assert from 'node:assert/strict';
import { withOnlyMarks } from '../../../src/cli/run/nodes.ts';

const marks = (spec, labels = {}, { hold } = {}) =>
  withOnlyMarks({ taints: ['going'], hold }, { metadata: { name: 'a', labels }, spec }).spec;

describe('a node', () => {
  it('is leaving when it is cordoned or has a listed taint', () => {
    const specs = [{}, { unschedulable: true }, { taints: [{ key: 'going' }] }, { taints: [{ key: 'gpu' }] }];
    assert.deepEqual(
      specs.map((spec) => marks(spec).isLeaving),
      [false, true, true, false],
    );
  });

  it("has its budgets ahead unless it is Karpenter's, or as the setting says", () => {
    const karpenter = { 'karpenter.sh/nodepool': 'default' };
    const held = [
      marks({}),
      marks({}, karpenter),
      marks({}, karpenter, { hold: 'ahead' }),
      marks({}, {}, { hold: 'onNotice' }),
    ];
    assert.deepEqual(
      held.map(({ isHeldAhead }) => isHeldAhead),
      [true, false, true, false],
    );
  });
});
