import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile, rounded, type Row } from '../results.ts';
import type { Applications } from './applications.ts';
import { nameOf } from './clones.ts';
import { type ControlPlane, requestsServed } from './control-plane.ts';
import type { JobManagers } from './jobmanagers.ts';
import { scrape } from './operator.ts';
import { processorSeconds, residentMib } from './usage.ts';

export interface Fleet {
  plane: ControlPlane;
  flink: JobManagers;
  applications: Applications;
}

const row = (name: string, unit: string, value: number): Row => ({ name, unit, value: rounded(value) });
const names = (from: number, count: number): string[] =>
  Array.from({ length: count }, (_, index) => nameOf(from + index));

/** One minute with no edit. `meanwhile` runs once in it, as a scrape would. */
export async function atRest(
  { plane, flink }: Fleet,
  operator: ChildProcess,
  label: string,
  meanwhile?: () => Promise<unknown>,
): Promise<Row[]> {
  const sample = async (): Promise<number[]> => [
    (await requestsServed(plane)).all,
    flink.requests,
    processorSeconds(operator),
    performance.now() / 1000,
  ];
  const before = await sample();
  const sizes: number[] = [];
  for (let second = 0; second < 60; second += 2) {
    await Promise.all([sleep(2000), second === 20 && meanwhile?.()]);
    sizes.push(residentMib(operator));
  }
  const [api = 0, calls = 0, processor = 0, seconds = 1] = (await sample()).map(
    (value, index) => value - (before[index] ?? 0),
  );
  return [
    row(`${label}: resident memory`, 'MiB', Math.max(...sizes)),
    row(`${label}: processor at rest`, '% of a core', (100 * processor) / seconds),
    row(`${label}: API requests`, '/s', api / seconds),
    row(`${label}: JobManager requests`, '/s', calls / seconds),
  ];
}

/** Edits each of them in turn, evenly over `ms`, and resolves to the times to the first action. */
function editsOver({ applications }: Fleet, edited: string[], ms: number): Promise<number[]> {
  return Promise.all(
    edited.map((name, index) => sleep((ms * index) / edited.length).then(() => applications.update(name))),
  );
}

export async function calmLatency(fleet: Fleet, label: string): Promise<Row[]> {
  return [
    row(
      `${label}: edit to first action, median of 10`,
      'ms',
      quantile(await editsOver(fleet, names(50, 10), 5000), 0.5),
    ),
  ];
}

/** A release lasts 12 s here, so edits at this pace keep 100 under way. */
const busyEditsPerSecond = 100 / 12;

export async function busyLatency(fleet: Fleet, label: string): Promise<Row[]> {
  fleet.flink.hang(names(900, 100));
  const edited = names(100, 400);
  const times = (await editsOver(fleet, edited, (1000 * edited.length) / busyEditsPerSecond)).slice(100);
  fleet.flink.hang([]);
  const title = `${label}: edit to first action while 100 update and 100 JobManagers hang`;
  return [row(`${title}, median`, 'ms', quantile(times, 0.5)), row(`${title}, p99`, 'ms', quantile(times, 0.99))];
}

/** Eight users each update applications in turn, and delete and create every tenth. */
export async function churn(
  { applications }: Fleet,
  operator: ChildProcess,
  label: string,
  minutes: number,
): Promise<Row[]> {
  const end = performance.now() + minutes * 60_000;
  let turns = 0;
  const users = Array.from({ length: 8 }, async () => {
    while (performance.now() < end) {
      const name = nameOf(++turns % 97);
      await (turns % 10 === 0 ? applications.replace(name) : applications.update(name));
    }
  });
  const sizes: number[] = [];
  const watcher = async (): Promise<void> => {
    while (performance.now() < end) {
      await Promise.all([sleep(30_000), scrape()]);
      sizes.push(residentMib(operator));
    }
  };
  await Promise.all([...users, watcher()]);
  const quarter = (index: number): number[] =>
    sizes.slice(Math.floor((index * sizes.length) / 4), Math.ceil(((index + 1) * sizes.length) / 4));
  return [
    row(`${label}: releases in ${minutes} minutes of churn`, '', turns),
    ...[0, 1, 2, 3].map((index) =>
      row(
        `${label}: resident memory, median of quarter ${index + 1} of the churn`,
        'MiB',
        quantile(quarter(index), 0.5),
      ),
    ),
  ];
}

/** With no figure changing, any write after a restart is caused by it. */
export async function restart(fleet: Fleet, label: string, anew: () => Promise<unknown>): Promise<Row[]> {
  const { plane, flink } = fleet;
  const writes = async (): Promise<number> => (await requestsServed(plane)).writes;
  flink.frozenAt = Date.now();
  await sleep(60_000);
  for (let last = -1; last !== (last = await writes());) await sleep(20_000);
  const [before, began] = [await writes(), performance.now()];
  await anew();
  const seconds = (performance.now() - began) / 1000;
  await sleep(20_000);
  flink.frozenAt = undefined;
  return [
    row(`${label}: restart to ready`, 's', seconds),
    row(`${label}: writes in the 20 s after a restart`, '', (await writes()) - before),
  ];
}
