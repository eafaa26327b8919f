// Runs scenarios: provides a cluster and the operator's image, and starts mocha on its node.
import { globSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { withScratch } from './cluster/build/artefact.ts';
import { extras } from './cluster/build/extras.ts';
import { allFlinkVersions, officialImage, quickStartImage } from './cluster/build/images.ts';
import { releasedCheckout } from './cluster/build/released.ts';
import { down, enter, loadImage, loadOperatorImage, refreshImages, up } from './cluster/lifecycle.ts';
import { checkout } from './cluster/paths.ts';
import { main } from './cluster/process.ts';
import { imageVariable, releasedImageVariable } from './harness/helm.ts';
import { programVariable } from './harness/operator.ts';
import { installPackages, packagesVariable } from './harness/packages.ts';
import { versionsVariable } from './versions/results.ts';

interface Options {
  extended?: boolean;
  versions?: boolean | string[];
  reuse?: boolean;
  grep?: string;
  operator?: string;
}

async function runScenarios(files: string[], { extended, versions, reuse, grep, operator }: Options): Promise<void> {
  const flinks = allFlinkVersions.filter((each) => versions === true || (versions && versions.includes(each)));
  const folder = versions ? 'versions' : extended ? 'extended' : '';
  const suite = join(import.meta.dirname, 'scenarios', folder, '*.scenario.ts');
  const chosen = files.length > 0 ? files : globSync(suite).sort();
  const selection = [...chosen, ...(grep ? ['--grep', grep] : [])];
  await withScratch(async (scratch) => {
    await (reuse ? refreshImages() : up());
    const env: NodeJS.ProcessEnv = operator
      ? { [programVariable]: resolve(operator) }
      : { [imageVariable]: await loadOperatorImage() };
    // Nothing can be fetched from the node.
    const names = chosen.map((file) => basename(file));
    if (names.includes('package.scenario.ts')) await installPackages(scratch);
    if (names.includes('upgrade.scenario.ts'))
      env[releasedImageVariable] = await loadOperatorImage(await releasedCheckout());
    for (const version of flinks) await loadImage(version, officialImage(version));
    if (names.includes('quick-start.scenario.ts')) await loadImage('quick-start', quickStartImage);
    env[versionsVariable] = flinks.join();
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
  .addOption(
    new Option('--versions [version...]', 'the suite of Flink versions: all of them, or those named').choices(
      allFlinkVersions,
    ),
  )
  .option('--reuse', 'use the cluster from `npm run cluster -- up`, and leave it up')
  .option('--grep <pattern>', 'only the scenarios whose title matches')
  .option('--operator <file>', "run this program on the node in place of each operator's pod")
  .action(runScenarios);

await main(() => cli.parseAsync());
