import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Fed, Worked } from './backlog.ts';
import { type Entry, judge, type Verdict } from './judge.ts';
import { type Heartbeat, type Run, runsOf } from './timeline.ts';

export type Switch = 'fail' | 'stall';

/** The folder that the ledger job was given with `--dir`, as this machine sees it. */
export class Ledger {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
    mkdirSync(folder, { recursive: true });
    // The job runs as `flink`.
    chmodSync(folder, 0o777);
  }

  /** What one BlueGreen colour writes. */
  side(colour: string): Ledger {
    return new Ledger(join(this.folder, colour));
  }

  entries(): Entry[] {
    return this.#rows('entries').map(([number, count, job = '', label = '']) => ({
      number: whole(number),
      count: whole(count),
      job,
      label,
    }));
  }

  heartbeats(): Heartbeat[] {
    return this.#rows('heartbeats').map(([time, number, job = '', launch = '', label = '']) => ({
      time: whole(time),
      number: whole(number),
      job,
      launch,
      label,
    }));
  }

  /** What the vertex that `--vertex-ms` adds has done, a list for each start of each subtask. */
  work(): Worked[][] {
    return this.#files('work').map((rows) =>
      rows.map(([time, number, subtask, width]) => ({
        time: whole(time),
        number: whole(number),
        subtask: whole(subtask),
        width: whole(width),
      })),
    );
  }

  /** How many numbers the Kafka broker had been fed, ten times a second. */
  fed(): Fed[] {
    return rowsIn(join(this.folder, 'fed')).map(([time, count]) => ({ time: whole(time), count: whole(count) }));
  }

  verdict(options?: { ended: boolean }): Verdict {
    return judge(this.entries(), options);
  }

  runs(): Run[] {
    return runsOf(this.heartbeats());
  }

  /** Says how many records the stream holds, from which the source reports its backlog. */
  setHead(records: number): void {
    writeFileSync(join(this.folder, 'head'), String(records));
  }

  turnOn(fault: Switch): void {
    writeFileSync(join(this.folder, fault), '');
  }

  turnOff(fault: Switch): void {
    rmSync(join(this.folder, fault), { force: true });
  }

  #rows(name: string): string[][] {
    return this.#files(name).flat();
  }

  #files(name: string): string[][][] {
    const folder = join(this.folder, name);
    return existsSync(folder) ? committedFiles(folder).map((file) => rowsIn(join(folder, file))) : [];
  }
}

/** The last line of a file may be half written. */
function rowsIn(file: string): string[][] {
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => line.split(' '));
}

/** Flink commits a hidden file by renaming it. A listing made meanwhile may miss one, so two must agree. */
function committedFiles(folder: string): string[] {
  const list = (): string[] => readdirSync(folder).filter((file) => !file.startsWith('.'));
  const [first, second] = [list(), list()];
  return first.length === second.length ? second : committedFiles(folder);
}

function whole(text: string | undefined): number {
  if (!text || !/^\d+$/.test(text)) throw new Error(`The ledger holds "${text}" where a number should be`);
  return Number(text);
}
