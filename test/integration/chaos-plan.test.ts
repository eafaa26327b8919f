import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { describe, it } from 'mocha';
import { faultKinds, faultsOf } from '../../integration/chaos/plan.ts';

const seeds = fc.nat(999_999_999);
const plan = (seed, from, rounds) => Array.from({ length: rounds }, (_, index) => faultsOf(seed, from + index));

describe('the chaos plan', () => {
  it('depends on the seed alone', () => {
    assert.deepEqual(plan(7, 1, 30), plan(7, 1, 30));
    assert.notDeepEqual(plan(7, 1, 30), plan(7 + faultKinds.length, 1, 30));
  });

  it('has every kind of fault in any eight rounds in a row', async () => {
    await fc.assert(
      fc.property(seeds, fc.nat(1000), (seed, from) => {
        const kinds = plan(seed, from, 8).flatMap((faults) => faults.map(({ kind }) => kind));
        assert.deepEqual(new Set(kinds), new Set(faultKinds));
      }),
    );
  });

  it('comes to every kind of fault in every phase, alone and in pairs', () => {
    const rounds = plan(7, 1, 500);
    assert.equal(new Set(rounds.flat().map(({ kind, phase }) => `${kind} ${phase}`)).size, faultKinds.length * 4);
    assert.deepEqual(new Set(rounds.map(({ length }) => length)), new Set([1, 2]));
  });
});
