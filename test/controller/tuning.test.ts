import assert from 'node:assert/strict';
import { defaultTuning, intervalsFor } from '../../src/controller/tuning.ts';

it('the intervals at rest grow only past 2,500 resources', () => {
  assert.deepEqual(
    [1, 2500, 10_000].map((size) => intervalsFor(size, defaultTuning)),
    [
      { restMs: 15_000, figuresMs: 60_000 },
      { restMs: 15_000, figuresMs: 60_000 },
      { restMs: 60_000, figuresMs: 240_000 },
    ],
  );
});
