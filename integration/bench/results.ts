import { availableParallelism, cpus, totalmem } from 'node:os';

/** What one run of a benchmark found. Figures are comparable only within a run. */
export interface Results {
  benchmark: string;
  machine: string;
  rows: Row[];
  curves?: Curve[];
}

/** A measure over time. The curves of one title share a chart. */
export interface Curve {
  title: string;
  name: string;
  everySeconds: number;
  values: number[];
}

export interface Row {
  name: string;
  unit: string;
  value: number;
  worst?: number;
  samples?: number[];
  /** The row that it is held against. */
  against?: string;
  /** Rows of one name are set side by side, each under its column. */
  column?: string;
  /** Whose it is, if the chart shows it. */
  bar?: 'ours' | 'other';
}

export function thisMachine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  return `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory} GiB, Node ${process.version}`;
}

export function quantile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * share) - 1] ?? Number.NaN;
}

export const rounded = (value: number): number => Number(value.toPrecision(3));

/** With no unit, the samples are milliseconds. */
export function summaryOf(name: string, taken: number[], against?: string, unit?: string): Row {
  const samples = taken.map((sample) => rounded(unit ? sample : sample / 1000));
  return { name, unit: unit ?? 's', value: quantile(samples, 0.5), worst: Math.max(...samples), samples, against };
}

export const withUnit = (value: number | undefined, unit: string): string =>
  `${value?.toLocaleString('en', { maximumSignificantDigits: 3 })} ${unit}`.trim();

function withRatios(rows: Row[]): string[][] {
  const cellsOf = ({ name, unit, value, worst, against }: Row): string[] => {
    const other = rows.find((row) => row.name === against);
    return [
      name,
      withUnit(value, unit),
      withUnit(worst, unit),
      other ? `${(value / other.value).toFixed(2)} x "${other.name}"` : '',
    ];
  };
  return [['Measure', 'Median', 'Worst', 'Ratio of medians'], ...rows.map(cellsOf)];
}

function sideBySide(rows: Row[]): string[][] {
  const columns = [...new Set(rows.map(({ column = '' }) => column))];
  const lines = [...Map.groupBy(rows, ({ name }) => name)].map(([name, found]) => [
    name,
    ...columns
      .map((column) => found.find((row) => row.column === column))
      .map((row) => (row ? withUnit(row.value, row.unit) : '')),
  ]);
  return [['Measure', ...columns], ...lines];
}

/** The first line is the heading. */
export function markdownTable([heading = [], ...lines]: string[][]): string {
  return [heading, heading.map(() => '---'), ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function tableOf({ rows }: Results): string {
  return markdownTable(rows.some(({ column }) => column) ? sideBySide(rows) : withRatios(rows));
}
