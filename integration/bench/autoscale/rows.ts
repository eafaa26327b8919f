import { rounded, type Row } from '../results.ts';
import type { Load } from './loads.ts';
import type { Played } from './play.ts';

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** A backlog of less than this many seconds of input counts as gone. */
const usualBacklogSeconds = 3;

type Figure = [name: string, unit: string, value: number | undefined];

/** A figure is left out if its event did not come before the rate fell again. A job that never grows has no first action. */
function afterStep(load: Load, { backlog, starts, podsMadeAt }: Played, [up, down]: [number, number]): Figure[] {
  const isWithin = (time: number): boolean => time >= up && time < down;
  const rescales = starts.map(({ time }) => time).filter(isWithin);
  const widthBefore = starts.findLast(({ time }) => time < up)?.width ?? 0;
  const grows = starts.some(({ time, width }) => time >= up && width > widthBefore);
  const first = grows ? Math.min(...podsMadeAt.filter(isWithin), ...rescales) : Infinity;
  const behind = backlog.findLastIndex(
    (records, second) => isWithin(second) && records > usualBacklogSeconds * load.rateAt(second),
  );
  return [
    ['first action after', 's', Number.isFinite(first) ? first - up : undefined],
    ['rescales', '', rescales.length],
    ['backlog gone after', 's', behind === down - 1 ? undefined : Math.max(0, behind + 1 - up)],
  ];
}

export function rowsOf(load: Load, column: string, played: Played): Row[] {
  const { backlog, taskManagers, starts, limit } = played;
  const ofSteps = (load.steps ?? []).flatMap((step, index) =>
    afterStep(load, played, step).map(([name, ...rest]): Figure => [`step ${index + 1}, ${name}`, ...rest]),
  );
  const ofLimit: Figure[] = [
    [`width at the end, from ${load.parallelism}`, limit ? `(${limit})` : '', starts.at(-1)?.width],
  ];
  const figures: Figure[] = [
    ['mean backlog', 'records', sum(backlog) / backlog.length],
    ['TaskManager time', 's', sum(taskManagers)],
    ['rescales', '', starts.length - 1],
    ['downtime', 's', sum(starts.slice(1).map(({ downtimeMs = 0 }) => downtimeMs)) / 1000],
    ...ofSteps,
    ...(load.isFutile ? ofLimit : []),
  ];
  return figures.flatMap(([name, unit, value]) =>
    value === undefined ? [] : [{ name: `${load.name}: ${name}`, unit, value: rounded(value), column }],
  );
}
