import type { ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile, rounded, type Row } from '../results.ts';
import type { Applications, Update } from './applications.ts';
import { nameOf } from './clones.ts';
import { type ControlPlane, requestsServed } from './control-plane.ts';
import type { JobManagers } from './jobmanagers.ts';
import { pods } from './kubelets.ts';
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
  size: number,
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
    row('Resident memory', 'MiB', Math.max(...sizes)),
    row('CPU at rest', '% of a core', (100 * processor) / seconds),
    row('Memory for each application', 'KiB', (1024 * Math.max(...sizes)) / size),
    row('CPU time for each application', 'ms a minute', (60_000 * processor) / seconds / size),
    row('API requests', '/s', api / seconds),
    row('JobManager requests', '/s', calls / seconds),
  ];
}

const quantileOf = (updates: Update[], time: keyof Update, share: number): number =>
  quantile(
    updates.map((update) => update[time]),
    share,
  );

export async function calmLatency({ applications }: Fleet): Promise<Row[]> {
  const updates = await Promise.all(
    names(50, 10).map((name, index) => sleep(500 * index).then(() => applications.update(name))),
  );
  return [row('Edit to first action, median of 10', 'ms', quantileOf(updates, 'firstActionMs', 0.5))];
}

/**
 * A hundred users each update three applications, one after the other. Edits count while all of them are at it. The
 * time that a pod takes to start sets how many releases a second that makes.
 */
export async function busyLatency({ flink, applications }: Fleet, podStartMs: number): Promise<Row[]> {
  const [users, rounds, usualStartMs] = [100, 3, pods.startMs];
  pods.startMs = podStartMs;
  const updates: Update[] = [];
  flink.hang(names(900, 100));
  const work = async (user: number): Promise<void> => {
    await sleep((podStartMs * user) / users);
    for (const [round, name] of names(100 + rounds * user, rounds).entries()) {
      const update = await applications.update(name);
      if (round > 0) updates.push(update);
    }
  };
  await Promise.all(Array.from({ length: users }, (_, user) => work(user)));
  flink.hang([]);
  pods.startMs = usualStartMs;
  const title = `Busy, with pods that start in ${podStartMs / 1000} s`;
  return [
    row(`${title}: edit to first action, median`, 'ms', quantileOf(updates, 'firstActionMs', 0.5)),
    row(`${title}: edit to first action, p99`, 'ms', quantileOf(updates, 'firstActionMs', 0.99)),
    row(`${title}: the API server's answer to the edit, p99`, 'ms', quantileOf(updates, 'acceptedMs', 0.99)),
    row(`${title}: edit to Running, median`, 's', quantileOf(updates, 'runningMs', 0.5) / 1000),
  ];
}

/** Eight users each update applications in turn, and delete and create every tenth. */
export async function churn({ applications }: Fleet, operator: ChildProcess, minutes: number): Promise<Row[]> {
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
    row(`Releases in ${minutes} minutes of churn`, '', turns),
    ...[0, 1, 2, 3].map((index) =>
      row(`Resident memory, median of quarter ${index + 1} of the churn`, 'MiB', quantile(quarter(index), 0.5)),
    ),
  ];
}

/** With no figure changing, any write after a restart is caused by it. */
export async function restart(fleet: Fleet, anew: () => Promise<unknown>): Promise<Row[]> {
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
    row('Restart to ready', 's', seconds),
    row('Writes in the 20 s after a restart', '', (await writes()) - before),
  ];
}
