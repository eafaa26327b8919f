import { markdownTable, type Results, withUnit } from './results.ts';

/** A figure of ours and a peer's, by the names of their rows in one run. */
interface Headline {
  measure: string;
  run: string;
  ours: string;
  peer: string;
  theirs: string;
}

const headlines: Headline[] = [
  {
    measure: 'Downtime of an update, for a job with small state',
    run: 'gap',
    ours: 'Dual',
    peer: "Lyft's",
    theirs: 'Lyft with resyncPeriod 1s',
  },
  {
    measure: 'Downtime of an update, for a Kafka job',
    run: 'gap',
    ours: 'Kafka, Dual',
    peer: "Lyft's",
    theirs: 'Kafka, Lyft with resyncPeriod 1s',
  },
  {
    measure: 'Downtime of a node drain, for a Kafka job',
    run: 'drain',
    ours: 'Dual, the gap of a drain',
    peer: "Apache's",
    theirs: 'Apache with HA, the gap of a drain',
  },

  {
    measure: 'Downtime of an update, for a FlinkDeployment as it is',
    run: 'gap-kinds',
    ours: 'FlinkDeployment, native mode',
    peer: "Apache's",
    theirs: 'Apache, native mode',
  },
  {
    measure: "The operator's memory at rest, with 1,000 applications",
    run: 'fleet',
    ours: 'Resident memory: 1,000 applications',
    peer: "Lyft's",
    theirs: "Resident memory: Lyft's, at 1,000",
  },
];

function figureIn({ rows }: Results, wanted: string): string {
  const row = rows.find(({ name, column }) => (column ? `${name}: ${column}` : name) === wanted);
  if (!row) throw new Error(`The results have no row "${wanted}".`);
  return withUnit(row.value, row.unit);
}

/** The table that leads the page of figures. */
export function headlineTable(resultsOf: (run: string) => Results): string {
  const lines = headlines.map(({ measure, run, ours, peer, theirs }) => [
    measure,
    figureIn(resultsOf(run), ours),
    `${peer}: ${figureIn(resultsOf(run), theirs)}`,
  ]);
  return markdownTable([['Measure', 'This operator', 'Another, in the same run'], ...lines]);
}
