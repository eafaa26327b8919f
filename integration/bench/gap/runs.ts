// A benchmark believes the ledger alone, so that every operator is judged alike.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import { describeVerdict } from '../../ledger/judge.ts';
import { gap } from '../../ledger/timeline.ts';

/** A young job's JVMs are still compiling, which takes the processor from a cluster that starts beside them. */
export const warmUpMs = 15_000;

const patience = { timeoutMs: 300_000, everyMs: 1000 };

/** Waits for the job with this number to have committed output, and demands a clean ledger. */
export async function committed({ ledger }: Application, runs: number): Promise<void> {
  // Reading the ledger takes CPU time from the job, so that waits until each of its two tasks has a file.
  const hasFiles = (): boolean => readdirSync(join(ledger.folder, 'heartbeats')).length >= 2 * runs;
  const job = await until(`job ${runs} to start`, () => hasFiles() && ledger.runs()[runs - 1]?.job, patience);
  await until(`job ${runs} to commit`, () => ledger.entries().some((entry) => entry.job === job), patience);
  const verdict = ledger.verdict();
  assert.ok(verdict.clean, describeVerdict(verdict));
}

export function gapsIn({ ledger }: Application): number[] {
  const runs = ledger.runs();
  return runs.slice(1).map((run, index) => gap(runs[index] ?? run, run));
}
