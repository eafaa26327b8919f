// The operator's image, from the Dockerfile that users build, on a base image made here.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { cp, mkdir, readdir, readFile, realpath, symlink, writeFile } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { checkout, paths } from '../paths.ts';
import { type Command, run, succeeds, tied } from '../process.ts';
import { step } from '../progress.ts';
import { artefact, withScratch } from './artefact.ts';

export const operatorRepository = 'local.test/flink-operator';

const npmVersion = '11.19.1';
const store = join(paths.cache, 'buildah');

/** With a store of its own, which keeps the layers between builds, and mounts that end with the command. */
export function buildah(...args: string[]): Command {
  const storage = [`--root=${store}/layers`, `--runroot=${store}/run`, '--storage-driver=overlay'];
  const namespaces = ['--pid', '--mount-proc', '--fork', '--kill-child'];
  return tied(['flock', '--no-fork', `${store}.lock`, 'unshare', ...namespaces, 'buildah', ...storage, ...args]);
}

/** Resolves to the image's name. Its tag is a digest of the sources, so other sources give another image. */
export async function buildOperatorImage(root = checkout): Promise<string> {
  const base = await baseImage();
  return withScratch(async (scratch) => {
    const context = await copySources(root, join(scratch, 'context'));
    const image = `${operatorRepository}:${await digest(context, base)}`;
    if (await isBuilt(image)) return image;
    const options = [`--build-arg=BASE_IMAGE=${base}`, '--layers', ...(await npmAccess(scratch))];
    await step("Building the operator's image", () => build(image, context, options));
    return image;
  });
}

function isBuilt(image: string): Promise<boolean> {
  return succeeds(buildah('inspect', '--type=image', image));
}

/** `chroot` needs no cgroups. */
function build(image: string, context: string, options: string[] = []): Promise<string> {
  return run(buildah('build', '--isolation=chroot', '--pull-never', `--tag=${image}`, ...options, context));
}

/** A copy, so that an edit made during the build cannot end up under the tag of the sources before it. */
async function copySources(root: string, context: string): Promise<string> {
  const ignoreRules = await readFile(join(root, '.dockerignore'), 'utf8');
  const parts = ignoreRules.split('\n').flatMap((line) => (line.startsWith('!') ? [line.slice(1)] : []));
  for (const part of [...parts, '.dockerignore']) {
    await cp(join(root, part), join(context, part), { recursive: true });
  }
  await cp(join(root, 'deploy/Dockerfile'), join(context, 'Dockerfile'));
  return context;
}

async function digest(folder: string, base: string): Promise<string> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
  const hash = createHash('sha256').update(base);
  for (const file of files.sort()) hash.update(`\0${relative(folder, file)}\0`).update(await readFile(file));
  return hash.digest('hex').slice(0, 12);
}

/** Lets the build's npm use this machine's registry, certificates and cache. */
async function npmAccess(scratch: string): Promise<string[]> {
  const setting = async (name: string): Promise<string> => (await run(['npm', 'config', 'get', name])).trim();
  const [registry, cache, cafile] = await Promise.all([setting('registry'), setting('cache'), setting('cafile')]);
  const authorities = [cafile, process.env.NODE_EXTRA_CA_CERTS].find((file) => file && existsSync(file));
  const npmrc = [`registry=${registry}`, 'cache=/run/npm', 'prefer-offline=true', authorities && 'cafile=/run/ca.pem'];
  await writeFile(join(scratch, 'npmrc'), npmrc.join('\n'));
  return [
    `--secret=id=npmrc,src=${join(scratch, 'npmrc')}`,
    `--volume=${cache}:/run/npm`,
    ...(authorities ? [`--volume=${authorities}:/run/ca.pem:ro`] : []),
  ];
}

/** Stands in for `node:24-alpine`, which cannot be pulled here: BusyBox, this Node with its libraries, and npm. */
async function baseImage(): Promise<string> {
  const folder = await artefact({
    name: 'node-base',
    inputs: [process.version, npmVersion],
    async make({ out, run: inWorkshop }) {
      const root = join(out, 'root');
      const libraries = (await inWorkshop(['ldd', process.execPath])).match(/\/\S+/g) ?? [];
      for (const file of [...libraries, '/bin/busybox']) await cp(await realpath(file), join(root, file));
      const applets = (await inWorkshop(['/bin/busybox', '--list'])).trim().split('\n');
      for (const name of applets.filter((each) => each !== 'busybox'))
        await symlink('busybox', join(root, 'bin', name));
      for (const each of ['etc', 'root', 'tmp', 'usr/bin']) await mkdir(join(root, each), { recursive: true });
      await symlink('/bin/env', join(root, 'usr/bin/env'));
      await writeFile(join(root, 'etc/passwd'), 'root:x:0:0::/root:/bin/sh\n');
      await cp(process.execPath, join(root, 'usr/local/bin/node'));
      await inWorkshop(['npm', 'install', '--global', `--prefix=${root}/usr/local`, `npm@${npmVersion}`]);
      await writeFile(join(out, 'Dockerfile'), 'FROM scratch\nCOPY root /\nENV PATH=/usr/local/bin:/usr/bin:/bin\n');
    },
  });
  const image = `local.test/node:${basename(folder)}`;
  if (!(await isBuilt(image))) await step('Building the base image', () => build(image, folder));
  return image;
}
