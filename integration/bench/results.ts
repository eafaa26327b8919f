import { availableParallelism, cpus, totalmem } from 'node:os';

/** What one run of a benchmark found. Figures are comparable only within a run. */
export interface Results {
  benchmark: string;
  machine: string;
  rows: Row[];
}

export interface Row {
  name: string;
  unit: string;
  value: number;
  worst?: number;
  samples?: number[];
  /** The row that it is held against. */
  against?: string;
}

export function thisMachine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  return `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory} GiB, Node ${process.version}`;
}

export function quantile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * share) - 1] ?? Number.NaN;
}

export const rounded = (value: number): number => Number(value.toPrecision(3));

export function summaryOf(name: string, samplesMs: number[], against?: string): Row {
  const samples = samplesMs.map((ms) => rounded(ms / 1000));
  return { name, unit: 's', value: quantile(samples, 0.5), worst: Math.max(...samples), samples, against };
}

/** In Markdown. */
export function tableOf({ rows }: Results): string {
  const hasSamples = rows.some(({ worst }) => worst !== undefined);
  const cellsOf = ({ name, unit, value, worst, against }: Row): string[] => {
    const other = rows.find((row) => row.name === against);
    const ratio = other ? `${(value / other.value).toFixed(2)} x "${other.name}"` : '';
    return [name, `${value} ${unit}`.trim(), ...(hasSamples ? [`${worst} ${unit}`] : []), ratio];
  };
  const heading = ['Measure', ...(hasSamples ? ['Median', 'Worst'] : ['Value']), 'Ratio'];
  return [heading, heading.map(() => '---'), ...rows.map(cellsOf)]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}
