// Pins the checkout as a release: `node test/released/record.ts COMMIT`, run on that commit.
import { globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { kinds } from '../../src/apis/index.ts';
import { play } from '../simulation/play.ts';
import { directedStories } from '../simulation/stories/index.ts';
import { carryOn, identityOf, save } from './stored.ts';
import { surface } from './surface.ts';

const folder = join(import.meta.dirname, process.argv[2]);
const write = (file, rows) => writeFileSync(join(folder, file), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));

/** A snapshot has a state in place of a machine, and the savepoint machine's step follows from its memory. */
function stepOf({ machine, state } = {}) {
  const { taking, pruning } = machine?.memory.savepoints ?? {};
  return machine ? `${machine.state}${taking ? ', taking' : ''}${pruning ? ', pruning' : ''}` : state;
}

/** The first time that each kind is seen in each step. */
async function steps() {
  const saved = new Map();
  for (const story of directedStories) {
    const { dialect = 'application' } = story;
    const prepare = (stage) =>
      stage.api.watchers.add(({ status }, gone) => {
        const step = stepOf(status);
        const key = `${dialect} ${step}`;
        if (step && !gone && !saved.has(key)) saved.set(key, { step, ...save(stage, dialect) });
      });
    await play({ seed: 1, ...story }, { prepare });
  }
  const rows = [];
  for (const each of saved.values()) rows.push({ ...each, outcome: await carryOn(each) });
  return rows;
}

function revisions() {
  const files = globSync(join(import.meta.dirname, '../../deploy/examples/*.yaml')).sort();
  const served = kinds({}).map(({ type }) => type.kind);
  const jobDefaults = { flinkConfig: { 'state.backend': 'rocksdb' }, prometheusReporter: true };
  return files
    .flatMap((file) => parseAllDocuments(readFileSync(file, 'utf8')).map((document) => document.toJS()))
    .filter(({ kind }) => served.includes(kind))
    .map((resource) => ({ ...resource, metadata: { namespace: 'default', ...resource.metadata } }))
    .flatMap((resource) =>
      [{}, { jobDefaults }].map((options) => ({ resource, options, identity: identityOf(resource, null, options) })),
    );
}

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'surface.json'), `${JSON.stringify(surface(), undefined, 1)}\n`);
write('revisions.jsonl', revisions());
write('steps.jsonl', await steps());
