import type { MainName, Program, Verdict } from '../../../src/flink/jobmanager.ts';
import type { Process } from './process.ts';
import { argument, runMain } from './program.ts';
import type { World } from './world.ts';

interface Run {
  version: string;
  program: Program;
  /** Resolves once it is inside `execute`, or has failed. */
  verdict: Promise<Verdict>;
  isHeld: boolean;
}

/** How long `main` takes to reach `execute`. */
export function mainMs({ troubles, random }: World, program: Program): number {
  const seconds = argument(program, '--main-seconds');
  if (seconds) return Number(seconds) * 1000;
  if (troubles.has('stalledMain')) return 25_000;
  return troubles.has('slowMain') ? random.between(2000, 15_000) : random.between(20, 400);
}

/** The runs of `main` in one JobManager process. */
export class Mains {
  /** By owner. */
  readonly held = new Map<string, Run>();
  readonly #world: World;
  readonly #process: Process;
  #count = 0;

  constructor(world: World, process: Process) {
    this.#world = world;
    this.#process = process;
  }

  hold(program: Program, { owner, version }: MainName): Promise<Verdict> {
    const earlier = this.held.get(owner);
    if (earlier?.version === version) return earlier.verdict;
    this.note(program);
    const { promise, resolve, reject } = Promise.withResolvers<Verdict>();
    const run = { version, program, verdict: promise, isHeld: false };
    this.held.set(owner, run);
    const deadline = this.#world.time.now + mainMs(this.#world, program);
    const goOn = (): void => {
      const leftMs = deadline - this.#world.time.now;
      if (!this.#process.alive) return reject(new Error('socket hang up'));
      if (leftMs > 0) return void this.#world.time.after(Math.min(leftMs, 5000), goOn);
      const verdict = runMain(program);
      run.isHeld = verdict.accepted;
      if (!verdict.accepted && this.held.get(owner) === run) this.held.delete(owner);
      resolve(verdict);
    };
    goOn();
    return promise;
  }

  /** Gives the program of a `main` that is held, once. */
  take(main: MainName): Program | undefined {
    const run = this.held.get(main.owner);
    if (run?.version !== main.version || !run.isHeld) return undefined;
    this.drop(main);
    return run.program;
  }

  drop({ owner, version }: MainName): void {
    if (this.held.get(owner)?.version === version) this.held.delete(owner);
  }

  /** Counts a run, and gives the program with the ids that this run has unless the helper mends them. */
  note(program: Program): Program {
    this.#world.mainRuns.push(program);
    const isShifted = ++this.#count > 1 && program.args.includes('--unstable-ids');
    return isShifted ? { ...program, args: [...program.args, '--state-uid', `run-${this.#count}`] } : program;
  }
}
