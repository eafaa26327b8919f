import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'mocha';
import { mutants } from './mutants.ts';

// Removing the guards is too slow for every change, so a patch that has gone stale is caught here.
it('finds each safety guard in the source, once', () => {
  const stale = mutants.filter(
    ({ file, find }) => readFileSync(new URL(`../../../${file}`, import.meta.url), 'utf8').split(find).length !== 2,
  );
  assert.deepEqual(stale, []);
});
