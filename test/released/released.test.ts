import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readStored } from '../../src/controller/context/state-schema.ts';
import { carryOn, identityOf } from './stored.ts';
import { surface } from './surface.ts';

const releases = globSync('*/surface.json', { cwd: import.meta.dirname }).map(dirname);
assert.notEqual(releases.length, 0);

/** The release d2673d6 went on from a savepoint that had not stopped its job, which can lose records. */
function corrected({ outcome, snapshots }) {
  const isCopy = (path) => snapshots.some((each) => each.path === path && each.kind === 'copy');
  const checkpoint = snapshots.findLast(({ kind }) => kind === 'checkpoint');
  const isWrong = outcome.firstJobFrom.some(isCopy) && checkpoint;
  return isWrong ? { ...outcome, firstJobFrom: [checkpoint.path] } : outcome;
}

for (const release of releases) {
  const text = (file) => readFileSync(join(import.meta.dirname, release, file), 'utf8');
  const rows = (file) => text(file).trim().split('\n').map(JSON.parse);

  describe(`the release ${release}`, () => {
    const today = surface();
    for (const [part, names] of Object.entries(JSON.parse(text('surface.json')))) {
      it(`keeps its ${part}`, () => {
        assert.deepEqual([...new Set(names).difference(new Set(today[part]))], []);
      });
    }

    for (const { resource, options, identity } of rows('revisions.jsonl')) {
      const title = `${resource.kind} ${resource.metadata.name}${options.jobDefaults ? ' with job defaults' : ''}`;
      it(`has its revision of ${title} opened, with the same fingerprint`, () => {
        assert.deepEqual(identityOf(resource, identity.revision, options), identity);
      });
    }

    for (const saved of rows('steps.jsonl')) {
      it(`has its ${saved.dialect} in ${saved.step} opened whole and carried on`, async () => {
        for (const { status } of saved.objects.filter((object) => object.status?.machine)) {
          assert.deepEqual(readStored(status.machine), { stored: status.machine });
        }
        assert.deepEqual(await carryOn(saved), corrected(saved));
      });
    }
  });
}
