import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import type { Outcome } from './oracles/ending.ts';
import { type Exception, exceptions } from './oracles/exceptions.ts';
import { play } from './play.ts';
import { randomStory } from './random-story.ts';
import { explain, shrink } from './shrink.ts';

export interface Plan {
  /** The first one. */
  seed: number;
  runs: number;
  /** Otherwise each thread stops at its first failure. */
  keepGoing?: boolean;
  threads?: number;
}

export interface Failure {
  seed: number;
  promise: string;
  message: string;
}

export interface Campaign {
  /** Where each sound run came to rest, before the user did anything about it. */
  outcomes: Outcome[];
  /** Each once for every sound run that needed it. */
  exceptions: Exception[];
  failures: Failure[];
}

/** Plays the random stories of consecutive seeds. What a seed does is the same with any number of threads. */
export async function campaign({ threads = Math.min(availableParallelism(), 8), ...plan }: Plan): Promise<Campaign> {
  const shares = Array.from({ length: Math.min(threads, plan.runs) }, async (_, offset) => {
    const worker = new Worker(import.meta.filename, {
      workerData: { ...plan, threads, offset },
      resourceLimits: { maxYoungGenerationSizeMb: 192 },
    });
    return (await once(worker, 'message'))[0] as Campaign;
  });
  const results = await Promise.all(shares);
  const failures = results.flatMap((result) => result.failures).sort((a, b) => a.seed - b.seed);
  return {
    outcomes: results.flatMap((result) => result.outcomes),
    exceptions: results.flatMap((result) => result.exceptions),
    failures,
  };
}

async function playShare({ seed: first, runs, keepGoing, threads, offset }: Required<Plan> & { offset: number }) {
  const result: Campaign = { outcomes: [], exceptions: [], failures: [] };
  for (let seed = first + offset; seed < first + runs && (keepGoing || result.failures.length === 0); seed += threads) {
    const { violation, outcomes, stage } = await play(randomStory(seed)).catch((cause: unknown) => {
      throw new Error(`The simulation itself failed on seed ${seed}`, { cause });
    });
    if (violation) result.failures.push({ seed, promise: violation.promise, message: violation.message });
    else {
      result.outcomes.push(outcomes[0]!);
      result.exceptions.push(...stage.exceptions);
    }
  }
  return result;
}

export async function describeFailure({ seed, promise }: Failure): Promise<string> {
  const trace = await explain(await shrink(randomStory(seed), promise));
  return `Seed ${seed} breaks ${promise}. Repeat it with: npm run simulate -- --runs 1 --seed ${seed}\n${trace}`;
}

export function describeOutcomes({ outcomes, exceptions: used }: Campaign): string {
  const row = (count: number, text: string): string => `${String(count).padStart(8)}  ${text}`;
  const ends = [...Map.groupBy(outcomes, (outcome) => outcome)].sort(([, a], [, b]) => b.length - a.length);
  return [
    ...ends.map(([outcome, { length }]) => row(length, outcome)),
    'Runs that needed an exception:',
    ...Object.entries(exceptions).map(([name, text]) => row(used.filter((each) => each === name).length, text)),
  ].join('\n');
}

if (!isMainThread) parentPort!.postMessage(await playShare(workerData));
