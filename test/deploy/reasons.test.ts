import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { documentedReasons } from '../../deploy/source/docs/reasons.ts';
import { phases } from '../../machines/index.ts';

const source = globSync(join(import.meta.dirname, '../../{machines,src}/**/*.ts'))
  .map((file) => readFileSync(file, 'utf8'))
  .join('\n');

// The simulation checks the reasons that this search cannot see, as they are reported.
describe('the table of reasons', () => {
  it('has every reason that the source spells out', () => {
    const spelt = [...source.matchAll(/(?:reason: |\b(?:normal|warning|warn|event|refuse)\(\s*)'([A-Z]\w+)'/g)];
    assert.ok(spelt.length > 80);
    assert.deepEqual(
      spelt.map(([, reason]) => reason).filter((reason) => !documentedReasons.has(reason) && !phases.includes(reason)),
      [],
    );
  });

  it('has none that the source lacks', () => {
    const madeOfParts = /^Control(?!Requested)|(?<=Ingress|Budget|Autoscaler|Policy)Refused$/;
    const missing = [...documentedReasons].filter((reason) => !source.includes(`'${reason.replace(madeOfParts, '')}'`));
    assert.deepEqual(missing, []);
  });
});
