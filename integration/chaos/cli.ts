// Runs the chaos scenario with a length and a seed of the caller's choice.
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { ended, main, start, tied } from '../cluster/process.ts';

interface Options {
  rounds: number;
  seed?: number;
  reuse?: boolean;
}

const wholeFrom = (least: number) => (text: string) => {
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${least} to 999999999.`);
};

async function chaos({ rounds, seed = randomInt(1e9), reuse }: Options): Promise<void> {
  const scenario = join(import.meta.dirname, '../scenarios/extended/chaos.scenario.ts');
  const runner = [process.execPath, join(import.meta.dirname, '../run.ts'), scenario] as const;
  const env = { ...process.env, CHAOS_ROUNDS: String(rounds), CHAOS_SEED: String(seed) };
  process.exitCode = await ended(
    start(tied([...runner, ...(reuse ? ['--reuse'] : [])], 'TERM'), { stdio: 'inherit', env }),
  );
}

const cli = new Command('npm run chaos --')
  .description(
    'Updates the ledger job again and again, while processes are killed, the network is cut and nodes are drained',
  )
  .requiredOption('--rounds <number>', 'how many updates, each with one or two faults', wholeFrom(1))
  .option(
    '--seed <number>',
    'picks the faults and their moments (default: a random one, which is printed)',
    wholeFrom(0),
  )
  .option('--reuse', 'use the cluster from `npm run cluster -- up`, and leave it up')
  .action(chaos);

await main(() => cli.parseAsync());
