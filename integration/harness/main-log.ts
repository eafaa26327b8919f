// What the ledger's main method says of itself under `--note-main`.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Application } from './application.ts';
import type { LiveJob } from './evidence.ts';
import { Then } from './scenario.ts';

export function mainLog({ ledger }: Application, label: string): string[] {
  const file = join(ledger.folder, 'main');
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.filter((line) => line.startsWith(`${label} `)).map((line) => line.slice(label.length + 1));
}

export function thenMainRanOnce(app: Application, label: string, job: LiveJob): Promise<void> {
  return Then('main ran once, its listener heard of the job, and it went on after execute', () =>
    assert.deepEqual(mainLog(app, label), ['began', `submitted ${job.id}`, 'returned']),
  );
}
