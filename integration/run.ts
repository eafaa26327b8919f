// Runs scenarios: provides a cluster and the operator's image, and starts mocha on its node.
import { globSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Command } from 'commander';
import { withScratch } from './cluster/build/artefact.ts';
import { extras } from './cluster/build/extras.ts';
import { down, enter, loadOperatorImage, refreshImages, up } from './cluster/lifecycle.ts';
import { checkout } from './cluster/paths.ts';
import { main } from './cluster/process.ts';
import { imageVariable } from './harness/helm.ts';
import { programVariable } from './harness/operator.ts';
import { installPackages, packagesVariable } from './harness/packages.ts';

interface Options {
  extended?: boolean;
  reuse?: boolean;
  grep?: string;
  operator?: string;
}

async function runScenarios(files: string[], { extended, reuse, grep, operator }: Options): Promise<void> {
  const suite = join(import.meta.dirname, 'scenarios', extended ? 'extended' : '', '*.scenario.ts');
  const chosen = files.length > 0 ? files : globSync(suite).sort();
  const selection = [...chosen, ...(grep ? ['--grep', grep] : [])];
  await withScratch(async (scratch) => {
    await (reuse ? refreshImages() : up());
    const env = operator ? { [programVariable]: resolve(operator) } : { [imageVariable]: await loadOperatorImage() };
    // Nothing can be fetched from the node.
    const names = chosen.map((file) => basename(file));
    if (names.includes('package.scenario.ts')) await installPackages(scratch);
    for (const build of names.flatMap((name) => extras[name] ?? [])) await build();
    const mocha = join(checkout, 'node_modules/mocha/bin/mocha.js');
    process.exitCode = await enter([process.execPath, mocha, ...selection], { ...env, [packagesVariable]: scratch });
    if (!reuse) await down();
  });
}

const cli = new Command('npm run test:integration --')
  .description('Runs scenarios on real Kubernetes and real Flink')
  .argument('[files...]', 'scenario files; by default, the whole suite')
  .option('--extended', 'the extended suite in place of the core one')
  .option('--reuse', 'use the cluster from `npm run cluster -- up`, and leave it up')
  .option('--grep <pattern>', 'only the scenarios whose title matches')
  .option('--operator <file>', "run this program on the node in place of each operator's pod")
  .action(runScenarios);

await main(() => cli.parseAsync());
