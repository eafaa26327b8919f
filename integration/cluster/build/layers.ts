import { createHash } from 'node:crypto';
import { createReadStream, existsSync, globSync } from 'node:fs';
import { chmod, cp, mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { parseDocument } from 'yaml';
import { isBefore, parseVersion } from '../../../src/flink/config/version.ts';
import { checkout } from '../paths.ts';
import { artefact, type Recipe, type Workshop } from './artefact.ts';
import { systemPath } from './prerequisites.ts';

export interface Layer {
  archive: string;
  sha256: string;
}

export const sources = join(checkout, 'integration/image');
const flinkUser = '9999';
export const debianMirrors = ['/etc/apt/sources.list.d/debian.sources'].filter((file) => existsSync(file));
export const flinkHome = '/opt/flink';

/** The recipe leaves `layer.tar`. Its own text is an input, so that an edit to it takes effect. */
async function layer({ name, inputs, make }: Recipe): Promise<Layer> {
  const folder = await artefact({
    name,
    inputs: [inputs, make.toString().replaceAll(/\s/g, '')],
    async make(workshop) {
      await make(workshop);
      const hash = createHash('sha256');
      await pipeline(createReadStream(join(workshop.out, 'layer.tar')), hash);
      await writeFile(join(workshop.out, 'sha256'), hash.digest('hex'));
    },
  });
  return { archive: join(folder, 'layer.tar'), sha256: await readFile(join(folder, 'sha256'), 'utf8') };
}

/** Archives the named parts of the work folder. */
async function pack({ out, run }: Workshop, owner: string, ...parts: string[]): Promise<void> {
  const ownership = [`--owner=${owner}`, `--group=${owner}`, '--numeric-owner', '--mode=a+rX'];
  await run(['tar', '--create', '--file', join(out, 'layer.tar'), ...ownership, ...parts]);
}

/** Puts the jar where the official image has its StateMachineExample. */
export function examplesLayer(jar: string): Promise<Layer> {
  return layer({
    name: 'examples',
    inputs: jar,
    async make(workshop) {
      await cp(jar, join(workshop.work, flinkHome, 'examples/streaming/StateMachineExample.jar'));
      await pack(workshop, flinkUser, `.${flinkHome}/examples`);
    },
  });
}

export function busyboxLayer(): Promise<Layer> {
  return layer({
    name: 'busybox',
    inputs: [],
    async make(workshop) {
      await cp('/bin/busybox', join(workshop.work, 'busybox'));
      await pack(workshop, '0', 'busybox');
    },
  });
}

/** Debian with a JRE, the `flink` user, and the tools that Flink's scripts and the entry points call. */
export function javaLayer(): Promise<Layer> {
  return layer({
    name: 'java',
    inputs: flinkUser,
    async make({ out, run }) {
      await run(
        [
          'mmdebstrap',
          '--variant=essential',
          '--include=openjdk-17-jre-headless,curl,gettext-base,gosu,hostname,mawk,passwd',
          `--customize-hook=chroot "$1" groupadd --gid ${flinkUser} flink`,
          `--customize-hook=chroot "$1" useradd --uid ${flinkUser} --gid flink --home-dir ${flinkHome} flink`,
          'bookworm',
          join(out, 'layer.tar'),
          ...debianMirrors,
        ],
        { env: { PATH: systemPath } },
      );
    },
  });
}

/** Flink's distribution, which PyPI has in two halves: the jars, and the scripts with the configuration. */
export function distribution(version: string): Promise<string> {
  return artefact({
    name: `flink-distribution-${version}`,
    inputs: version,
    async make({ out, work, run }) {
      const pip = ['pip3', '--no-input', 'install', '--no-deps', '--no-compile'] as const;
      await run([...pip, '--target=jars', `apache-flink-libraries==${version}`]);
      await run([
        ...pip,
        '--target=scripts',
        '--only-binary=:all:',
        `--python-version=${isBefore(parseVersion(version), 1, 19) ? '3.8' : '3.11'}`,
        `apache-flink==${version}`,
      ]);
      const parts = { jars: ['bin', 'lib', 'opt', 'plugins'], scripts: ['bin', 'conf'] };
      for (const [half, folders] of Object.entries(parts)) {
        for (const folder of folders) {
          const from = join(work, half, 'pyflink', folder);
          if (existsSync(from)) await cp(from, join(out, folder), { recursive: true });
        }
      }
      for (const script of await readdir(join(out, 'bin'))) await chmod(join(out, 'bin', script), 0o755);
    },
  });
}

/** As in the official image: listen on every address, and let a TaskManager find its own. */
async function listenEverywhere(folder: string): Promise<void> {
  const isFlat = existsSync(join(folder, 'flink-conf.yaml'));
  const file = join(folder, isFlat ? 'flink-conf.yaml' : 'config.yaml');
  const pathOf = (key: string): string[] => (isFlat ? [key] : key.split('.'));
  const config = parseDocument(await readFile(file, 'utf8'));
  for (const key of ['jobmanager.bind-host', 'taskmanager.bind-host', 'rest.address', 'rest.bind-address']) {
    config.setIn(pathOf(key), '0.0.0.0');
  }
  config.deleteIn(pathOf('taskmanager.host'));
  await writeFile(file, config.toString({ lineWidth: 0 }));
}

export async function flinkLayer(version: string): Promise<Layer> {
  const flink = await distribution(version);
  return layer({
    name: `flink-${version}`,
    inputs: version,
    async make(workshop) {
      const home = join(workshop.work, flinkHome);
      await cp(flink, home, { recursive: true });
      await mkdir(join(home, 'log'));
      await listenEverywhere(join(home, 'conf'));
      await pack(workshop, flinkUser, `.${flinkHome}`);
    },
  });
}

export function contentsOf(files: string[]): Promise<string[]> {
  return Promise.all(files.map((file) => readFile(file, 'utf8')));
}

/** Only Flink 1.19 and later ship the source that `Ledger` itself reads. */
export function ledgerSources(version: string): string[] {
  const lacksDatagen = isBefore(parseVersion(version), 1, 19);
  const files = globSync(join(sources, 'ledger/*.java')).sort();
  return files.filter((file) => !lacksDatagen || !/\/(Ledger|Numbers)\.java$/.test(file));
}

/** The ledger job, where a session cluster looks for uploads and where application mode looks for user code. */
export async function ledgerLayer(version: string): Promise<Layer> {
  const flink = await distribution(version);
  const files = ledgerSources(version);
  return layer({
    name: `ledger-${version}`,
    inputs: [version, await contentsOf(files)],
    async make(workshop) {
      const { work, run } = workshop;
      await run(['javac', '--release', '11', '-proc:none', '-cp', join(flink, 'lib/*'), '-d', 'classes', ...files]);
      await run(['jar', '--create', '--file', 'ledger.jar', '--main-class', 'ledger.Ledger', '-C', 'classes', '.']);
      for (const folder of ['flink-web-upload', 'usrlib']) {
        await cp(join(work, 'ledger.jar'), join(work, flinkHome, folder, 'ledger.jar'));
      }
      await pack(workshop, flinkUser, `.${flinkHome}`);
    },
  });
}

export async function entryPointLayer(contract: 'official' | 'lyft'): Promise<Layer> {
  const script = await readFile(join(sources, `${contract}-entrypoint.sh`), 'utf8');
  return layer({
    name: `${contract}-entrypoint`,
    inputs: script,
    async make(workshop) {
      await writeFile(join(workshop.work, 'docker-entrypoint.sh'), script, { mode: 0o755 });
      await pack(workshop, '0', 'docker-entrypoint.sh');
    },
  });
}
