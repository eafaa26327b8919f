import { Command, InvalidArgumentError } from 'commander';
import { campaign, describeFailure, describeOutcomes, type Plan } from './campaign.ts';
import { randomStory } from './random-story.ts';
import { explain } from './shrink.ts';

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

const options = new Command('npm run simulate --')
  .description('Runs the controller against a model of Kubernetes and Flink, under seeded faults')
  .option('--runs <n>', 'how many seeds to play', count, 2000)
  .option('--seed <s>', 'the first seed', count, 1)
  .option('--threads <n>', 'how many run at once (default: one for each processor, at most 8)', count)
  .option('--keep-going', 'list every failing seed, and shrink only the first')
  .option('--trace', 'print what happens with the first seed, and nothing else')
  .parse()
  .opts<Plan & { trace?: boolean }>();

if (options.trace) {
  console.log(await explain(randomStory(options.seed)));
} else {
  const result = await campaign(options);
  const { outcomes, failures } = result;
  const runs = outcomes.length + failures.length;
  const { user, system } = process.cpuUsage();
  console.log(describeOutcomes(result));
  console.log(`${runs} runs, ${failures.length} failed; ${((user + system) / 1000 / runs).toFixed(1)} ms of CPU a run`);
  for (const { seed, message } of failures) console.log(`seed ${seed} (${randomStory(seed).dialect}): ${message}`);
  if (failures[0]) console.log(`\n${await describeFailure(failures[0])}`);
  process.exitCode = failures.length > 0 ? 1 : 0;
}
