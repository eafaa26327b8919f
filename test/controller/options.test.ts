import assert from 'node:assert/strict';
import { defaultOptions, intervalsFor } from '../../src/controller/runtime/options.ts';

it('the intervals at rest grow only past 500 resources', () => {
  assert.deepEqual(
    [1, 500, 8000].map((size) => intervalsFor(size, defaultOptions)),
    [
      { restMs: 15_000, statsMs: 60_000 },
      { restMs: 15_000, statsMs: 60_000 },
      { restMs: 60_000, statsMs: 240_000 },
    ],
  );
});

it('a small fleet is looked at as often as its operator is told to', () => {
  assert.equal(intervalsFor(500, { ...defaultOptions, restPollMs: 1000 }).restMs, 1000);
});
