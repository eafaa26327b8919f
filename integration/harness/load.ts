// What the autoscaler's scenarios need: a load to set, and the sizes that Flink really runs.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../cluster/wait.ts';
import type { Application } from './application.ts';

/**
 * The ledger's records are tiny, and Flink's usual buffers would hold minutes of them. A checkpoint would wait behind
 * those, and the backlog would hide in them.
 */
export const smallBuffers = {
  'taskmanager.memory.segment-size': '4kb',
  'taskmanager.network.memory.floating-buffers-per-gate': '1',
  'taskmanager.network.memory.max-buffers-per-channel': '2',
};

/** Sets how many numbers a second the broker feeds. */
export function setRate({ ledger }: Application, rate: number): void {
  const file = join(ledger.folder, 'rate');
  writeFileSync(`${file}.new`, String(rate));
  renameSync(`${file}.new`, file);
}

/** Resolves to the parallelism of the vertex that `--vertex-ms` adds, or undefined unless the newest job runs. */
export async function widthOfWork({ flink, ledger }: Application): Promise<number | undefined> {
  const job = (await flink.activeJobs()).find(({ id }) => id === ledger.runs().at(-1)?.job);
  if (job?.state !== 'RUNNING') return undefined;
  const { vertices } = await flink.ask<{ vertices: { name: string; parallelism: number }[] }>(
    `pods/${job.pod}`,
    `/jobs/${job.id}`,
  );
  return vertices.find(({ name }) => name.startsWith('work'))?.parallelism;
}

/** Waits until that vertex runs at a parallelism that passes the test, and the resource is at rest. */
export function workComesTo(app: Application, test: (width: number) => boolean, timeoutMs = 300_000): Promise<number> {
  const look = async (): Promise<number | false> => {
    const width = await widthOfWork(app);
    return width !== undefined && test(width) && app.status.phase === 'Running' && width;
  };
  return until('the size of the work vertex', look, { timeoutMs, everyMs: 2000 });
}
