import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { withScratch } from './build/artefact.ts';
import { buildImages, type Image } from './build/images.ts';
import { buildah, buildOperatorImage } from './build/operator-image.ts';
import { prepareMachine } from './build/prerequisites.ts';
import { buildPrograms } from './build/programs.ts';
import { nodeEnvironment, onNode } from './environment.ts';
import type { Order, Processes, Reply } from './keeper.ts';
import { importImages } from './node/import-images.ts';
import { paths } from './paths.ts';
import { type Command, ended, run, start, succeeds, tied } from './process.ts';
import { step } from './progress.ts';
import { until } from './wait.ts';

const alreadyUp =
  'A local cluster is already up, and there is room for only one. ' +
  'Use it with --reuse, or end it with `npm run cluster -- down`.';

export async function isUp(): Promise<boolean> {
  return existsSync(paths.lock) && !(await succeeds(['flock', '--shared', '--nonblock', paths.lock, 'true']));
}

export async function build(): Promise<Order> {
  await prepareMachine();
  const [programs, images] = await Promise.all([buildPrograms(), buildImages()]);
  return { programs, images };
}

export interface Cluster {
  /** Lets it outlive this process. */
  keep: () => Promise<void>;
}

/** Starts an empty cluster, which ends with this process unless it is kept. */
export async function up(): Promise<Cluster> {
  if (await isUp()) throw new Error(alreadyUp);
  const order = await build();
  return step('Starting the cluster', async () => {
    mkdirSync(paths.cache, { recursive: true });
    const program = [process.execPath, join(import.meta.dirname, 'keeper.ts'), JSON.stringify(order)];
    const lockTaken = 75;
    const keeper = start(
      ['flock', '--no-fork', '--wait=1', `--conflict-exit-code=${lockTaken}`, paths.lock, ...program],
      {
        cwd: paths.cache,
        detached: true,
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      },
    );
    const [answer] = (await Promise.race([once(keeper, 'message'), once(keeper, 'close')])) as [Reply | number | null];
    if (answer === lockTaken) throw new Error(alreadyUp);
    if (typeof answer === 'number' || answer === null) throw new Error(`The cluster's keeper exited with ${answer}.`);
    if (!answer.ready) throw new Error(`The cluster did not start. ${answer.log}`);
    keeper.unref();
    keeper.channel?.unref();
    return { keep: () => new Promise((sent) => keeper.send('keep', () => sent())) };
  });
}

/** Brings a running cluster's images and commands up to date with the checkout. */
export async function refreshImages(): Promise<void> {
  await processes();
  const command = await entering(importImages(await buildImages()));
  await run(command, { env: nodeEnvironment() });
  for (const program of await buildPrograms()) {
    const link = join(paths.bin, basename(program));
    if (!existsSync(link)) symlinkSync(program, link);
  }
}

/** Puts the ledger's image for one more version of Flink on the running cluster's node. */
export async function loadImage(name: string, image: Image): Promise<void> {
  const folder = await buildImages([image]);
  await run(await entering(importImages(folder, `images-${name}`)), { env: nodeEnvironment() });
}

/** Builds the operator's image from a checkout, puts it on the running cluster's node, and resolves to its name. */
export async function loadOperatorImage(root?: string): Promise<string> {
  const image = await buildOperatorImage(root);
  const images = async (...args: string[]): Promise<string> =>
    run(await entering(['ctr', '--namespace=k8s.io', 'images', ...args]), { env: nodeEnvironment() });
  if ((await images('list', '--quiet')).includes(image)) return image;
  await withScratch((scratch) =>
    step("Loading the operator's image", async () => {
      const archive = join(scratch, 'image.tar');
      await run(buildah('push', image, `docker-archive:${archive}:${image}`));
      await images('import', archive);
    }),
  );
  return image;
}

export async function down(): Promise<void> {
  if (onNode) throw new Error('The cluster cannot be ended from inside it. Leave `enter` first.');
  if (await isUp()) {
    process.kill((await processes()).keeper, 'SIGTERM');
    await until('the cluster to end', async () => !(await isUp()));
  } else {
    // A keeper that was killed leaves its files.
    rmSync(paths.run, { recursive: true, force: true });
  }
}

/** Runs a command on the node, with this terminal, and resolves to its exit code. */
export async function enter(command: Command, env: NodeJS.ProcessEnv = {}): Promise<number> {
  return ended(start(await entering(command), { stdio: 'inherit', env: { ...nodeEnvironment(), ...env } }));
}

/** The command line that runs a command on the node, for as long as this process lives. */
export async function entering(command: Command): Promise<Command> {
  if (onNode) return command;
  const namespaces = ['--net', '--mount', '--pid', '--uts', '--ipc'];
  const { init } = await processes();
  return tied([
    'nsenter',
    `--target=${init}`,
    ...namespaces,
    `--wdns=${process.cwd()}`,
    '--',
    ...tied(command, 'TERM'),
  ]);
}

async function processes(): Promise<Processes> {
  if (!(await isUp())) throw new Error('No local cluster is up. Start one with `npm run cluster -- up`.');
  if (!existsSync(paths.processes)) throw new Error('The local cluster is starting or ending. Try again in a moment.');
  return JSON.parse(readFileSync(paths.processes, 'utf8')) as Processes;
}
