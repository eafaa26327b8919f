import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../cluster/paths.ts';
import { chartOf } from './chart.ts';
import { curvesChartOf } from './curves.ts';
import { headlineTable } from './headlines.ts';
import { type Results, tableOf } from './results.ts';

const inDocs = (name: string): string => join(checkout, 'docs', name);
const resultsOf = (name: string): Results =>
  JSON.parse(readFileSync(inDocs(`figures/${name}.json`), 'utf8')) as Results;

/** The page of figures with each marked table redone from its JSON, and the charts. */
export function pageFiles(): [path: string, text: string][] {
  const page = readFileSync(inDocs('figures.md'), 'utf8').replace(
    /(?<=<!-- figures\/([\w-]+)\.json -->\n).*?(?=<!-- end -->)/gs,
    (_, name: string) => `${tableOf(resultsOf(name))}\n\nMachine: ${resultsOf(name).machine}.\n`,
  );
  const led = page.replace(/(?<=<!-- headlines -->\n).*?(?=<!-- end -->)/s, () => `${headlineTable(resultsOf)}\n`);
  const gaps = resultsOf('gap').rows.filter(({ bar }) => bar);
  return [
    [inDocs('figures.md'), led],
    [
      inDocs('figures/gap.svg'),
      chartOf('How long an update stops the stream: the median, and a tick at the worst', gaps),
    ],
    [inDocs('figures/autoscale.svg'), curvesChartOf(resultsOf('autoscale').curves ?? [])],
  ];
}
