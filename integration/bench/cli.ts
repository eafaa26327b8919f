// Provides what a benchmark needs, and starts it where nothing outside can be reached.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { withScratch } from '../cluster/build/artefact.ts';
import { kafkaBroker, kafkaLedger, largeLedger } from '../cluster/build/jobs.ts';
import { buildPrograms } from '../cluster/build/programs.ts';
import { down, enter, loadOperatorImage, refreshImages, up } from '../cluster/lifecycle.ts';
import { checkout } from '../cluster/paths.ts';
import { ended, main, run, start, tied } from '../cluster/process.ts';
import { imageVariable } from '../harness/helm.ts';
import type { AutoscalePlan } from './autoscale/main.ts';
import { curvesChartOf } from './curves.ts';
import type { FleetPlan } from './fleet/main.ts';
import type { Plan } from './heats.ts';
import { pageFiles } from './page.ts';
import { type Peer, peerNames } from './peers.ts';
import { type Results, tableOf } from './results.ts';

function whole(text: string): number {
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function withPeer(text: string, earlier: Peer[]): Peer[] {
  const [, written, executable = '', crds = ''] = /^(\w+)=([^,]+),(.+)$/.exec(text) ?? [];
  const name = peerNames.find((each) => each === written);
  if (!name) throw new InvalidArgumentError(`Write it as NAME=EXECUTABLE,CRDS, with one of ${peerNames.join(', ')}.`);
  const missing = [executable, crds].find((path) => !existsSync(path));
  if (missing) throw new InvalidArgumentError(`There is no ${missing}.`);
  return [...earlier, { name, executable: resolve(executable), crds: resolve(crds) }];
}

function conclude(code: number, out: string): void {
  process.exitCode = code;
  if (code !== 0) return;
  const results = JSON.parse(readFileSync(out, 'utf8')) as Results;
  const chart = out.replace(/(\.json)?$/, '.svg');
  if (results.curves) writeFileSync(chart, curvesChartOf(results.curves));
  console.log(`\n${tableOf(results)}\n\nWritten to ${out}${results.curves ? ` and ${chart}` : ''}`);
}

type Reuse = { reuse?: boolean };
type Options = Omit<Plan, 'benchmark'> & Reuse;

async function onCluster(program: string, { reuse, ...plan }: (Plan | AutoscalePlan) & Reuse): Promise<void> {
  await (reuse ? refreshImages() : up());
  // Nothing can be fetched from the node.
  for (const build of [kafkaBroker, kafkaLedger, largeLedger]) await build();
  const env = { [imageVariable]: await loadOperatorImage() };
  const code = await enter([process.execPath, join(import.meta.dirname, program), JSON.stringify(plan)], env);
  if (!reuse) await down();
  conclude(code, plan.out);
}

async function fleet(plan: Omit<FleetPlan, 'folder'>): Promise<void> {
  const PATH = [...new Set((await buildPrograms()).map(dirname)), process.env.PATH].join(':');
  await withScratch(async (folder) => {
    await run(['npx', 'tsc', '-p', '.config/tsconfig.build.json', '--outDir', join(folder, 'dist')], { cwd: checkout });
    const program = [process.execPath, join(import.meta.dirname, 'fleet/main.ts'), JSON.stringify({ ...plan, folder })];
    const isolated = ['unshare', '--net', '--pid', '--mount-proc', '--fork', '--kill-child', '--', ...program] as const;
    conclude(await ended(start(tied(isolated), { stdio: 'inherit', env: { PATH } })), plan.out);
  });
}

const outOption = (name: string): Option =>
  new Option('--out <file>', 'where the JSON goes').argParser((file) => resolve(file)).default(resolve(`${name}.json`));

const cli = new Command('npm run bench --').description('Prints a table of figures, and writes them as JSON');
const benchmark = (name: string, description: string): Command =>
  cli
    .command(name)
    .description(description)
    .option('--peer <name=executable,crds>', 'run this operator too; may be repeated', withPeer, [])
    .addOption(outOption(name));
const clusterBenchmark = (name: string, description: string): Command =>
  benchmark(name, description)
    .option('--only <pattern>', 'only the measures whose name matches')
    .option('--reuse', 'use the cluster from `npm run cluster -- up`, and leave it up');

clusterBenchmark('gap', 'how long an update stops the stream, on real Kubernetes and real Flink')
  .option('--updates <number>', 'for each measure', whole, 5)
  .option(
    '--turns <number>',
    'that close rivals take, each with half the updates; with 1, they take all in one',
    whole,
    3,
  )
  .action((options: Options) => onCluster('heats.ts', { ...options, benchmark: 'gap' }));

clusterBenchmark('drain', 'how long `kubectl drain` stops a Kafka job, on three nodes')
  .option('--updates <number>', 'or drains, for each measure; a job is moved five times an hour at most', whole, 5)
  .action((options: Options) => onCluster('heats.ts', { ...options, benchmark: 'drain', turns: 1 }));

clusterBenchmark('autoscale', 'how well the autoscaler follows five loads of a Kafka job')
  .option('--factor <number>', 'by which every rate is multiplied', positive, 1)
  .option('--at-once <number>', 'how many loads are played at the same time; two cores carry one', whole, 1)
  .action((options: AutoscalePlan & Reuse) => onCluster('autoscale/main.ts', options));

benchmark('fleet', 'what many applications cost, on a real API server with mocks of kubelets and JobManagers')
  .option('--sizes <numbers>', 'with commas between them', (text) => text.split(',').map(whole), [100, 1000, 10_000])
  .action(fleet);

cli
  .command('autoscaled-fleet')
  .description('what 1,000 autoscaled applications of five vertices cost at rest')
  .addOption(outOption('autoscaled-fleet'))
  .action(({ out }: { out: string }) => fleet({ sizes: [1000], autoscaled: true, peer: [], out }));

cli
  .command('churn')
  .description("the operator's memory while a fleet of 1,000 is updated, deleted and created")
  .option('--minutes <number>', 'for how long', whole, 60)
  .addOption(outOption('churn'))
  .action(({ minutes, out }: { minutes: number; out: string }) =>
    fleet({ sizes: [1000], churnMinutes: minutes, peer: [], out }),
  );

cli
  .command('page')
  .description('rewrite the tables and the charts of docs/figures.md from the JSON in docs/figures/')
  .action(() => {
    for (const [path, text] of pageFiles()) writeFileSync(path, text);
  });

await main(() => cli.parseAsync());
