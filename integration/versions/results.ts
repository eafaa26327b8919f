// What ran on each version of Flink. The suite writes it, and the table in the docs is made from it.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { code, generatedNote, table } from '../../deploy/source/text.ts';
import { features } from '../../src/flink/config/features.ts';
import { allFlinkVersions, type FlinkVersion } from '../cluster/build/images.ts';
import { checkout } from '../cluster/paths.ts';

/** Tells the scenarios on the node which versions have their images there. */
export const versionsVariable = 'FLINK_VERSIONS';

const checks = {
  deploy: 'Deploy',
  settings: 'Settings reach Flink',
  update: 'Update',
  refusal: 'Refuse a changed `uid`',
  recovery: 'Lost JobManager',
  standalone: 'FlinkDeployment, standalone',
  native: 'FlinkDeployment, native',
  sessionJob: 'FlinkSessionJob',
  migration: 'Take state from the version before',
};
export type Check = keyof typeof checks;

type Results = Partial<Record<FlinkVersion, Partial<Record<Check, 'passed' | 'failed'>>>>;

const file = join(checkout, 'docs/figures/versions.json');
const read = (): Results => JSON.parse(readFileSync(file, 'utf8')) as Results;

function record(version: FlinkVersion, outcomes: Results[FlinkVersion]): void {
  const results = read();
  const rows = allFlinkVersions.map((each) => [each, { ...results[each], ...(each === version && outcomes) }]);
  writeFileSync(file, `${JSON.stringify(Object.fromEntries(rows), undefined, 2)}\n`);
  writeFileSync(join(checkout, 'docs/versions.md'), versionsPage());
}

/** So that a check which this run does not reach cannot keep an earlier run's result. */
export function forget(version: FlinkVersion, ...names: Check[]): void {
  record(version, Object.fromEntries(names.map((name) => [name, undefined])));
}

export async function recorded<T>(version: FlinkVersion, check: Check, act: () => Promise<T>): Promise<T> {
  record(version, { [check]: 'failed' });
  const result = await act();
  record(version, { [check]: 'passed' });
  return result;
}

export function versionsPage(): string {
  const results = read();
  const marks = { passed: 'yes', failed: '**no**' };
  const ran = Object.entries(checks).map(([check, title]) => [
    title,
    ...allFlinkVersions.map((version, index) => {
      const outcome = results[version]?.[check as Check];
      return outcome ? marks[outcome] : check === 'migration' && index === 0 ? '' : 'not run';
    }),
  ]);
  return `<!-- ${generatedNote} -->
# Flink versions

The operator accepts Flink 1.15 and later. ${code('npm run test:versions')} runs the newest patch of each version on
the [local cluster](testing.md), judges each step by the ledger, and writes this table.

${table(['', ...allFlinkVersions], ran)}

All ran on Java 17, which is the only one that the local cluster has. Flink before 1.18 is made for Java 11, and was
given the flags that open its modules. The entry points are ours, written to behave as the official image of each
version does. The last row moves one job's state through all versions in order, by savepoints.

## What needs a later version

${code('flink-operator validate')} and the condition ${code('FieldsHonoured')} name these where the spec shows the need
and the version.

${table(
  ['Feature', 'From', 'Before that'],
  Object.values(features).map(({ what, since, otherwise }) => [what, since.join('.'), otherwise]),
)}

## The spelling of settings

Flink has renamed many settings. Write any of their keys: the operator adds the one that your version reads, or both
if a FlinkApplication has no ${code('flinkVersion')}. [Settings](settings.md) says what the entry point does to them.
`;
}
