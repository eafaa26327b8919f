import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { paths } from '../paths.ts';
import { run } from '../process.ts';
import { step } from '../progress.ts';

/** Debian's packages, each with a program or file that shows it is there. */
const packages = {
  buildah: 'buildah',
  'busybox-static': '/usr/share/doc/busybox-static',
  conntrack: 'conntrack',
  containerd: 'containerd',
  'containernetworking-plugins': '/usr/lib/cni/bridge',
  ipset: 'ipset',
  'default-jdk-headless': 'javac',
  git: 'git',
  iproute2: 'ip',
  iptables: 'iptables',
  mmdebstrap: 'mmdebstrap',
  openssl: 'openssl',
  'python3-pip': 'pip3',
  runc: 'runc',
  tini: 'tini',
  'util-linux': 'setpriv',
};

/** Installing this package would start a system service, so it is only unpacked. */
const prometheusFolder = join(paths.cache, 'prometheus');
export const prometheusProgram = join(prometheusFolder, 'usr/bin/prometheus');

const oldestGoMinor = 26;

export const systemPath = [process.env.PATH, '/usr/sbin', '/sbin'].join(delimiter);

export function present(programOrFile: string): boolean {
  if (programOrFile.startsWith('/')) return existsSync(programOrFile);
  return systemPath.split(delimiter).some((folder) => existsSync(join(folder, programOrFile)));
}

/** Installs what Debian has, and names what it cannot supply. */
export async function prepareMachine(): Promise<void> {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('The local cluster needs Linux on x86-64. `npm run test:unit` runs anywhere.');
  }
  if (process.getuid?.() !== 0) {
    throw new Error('The local cluster needs root, to make its namespaces. `npm run test:unit` does not.');
  }
  await install(packages);
  if (!present(prometheusProgram)) await unpack('prometheus', prometheusFolder);
  await run(['unshare', '--net', '--mount', '--pid', '--fork', 'true']).catch((cause: unknown) => {
    throw new Error('The local cluster needs the right to make namespaces: use a VM or a privileged container.', {
      cause,
    });
  });
}

export async function install(wanted: Record<string, string>): Promise<void> {
  const missing = Object.entries(wanted).flatMap(([name, sign]) => (present(sign) ? [] : [name]));
  if (missing.length === 0) return;
  if (!present('apt-get')) {
    throw new Error(`The local cluster needs these Debian 12 packages, and there is no apt-get: ${missing.join(', ')}`);
  }
  await step(`Installing ${missing.join(', ')}`, async () => {
    const env = { DEBIAN_FRONTEND: 'noninteractive', PATH: systemPath };
    await run(['apt-get', 'update'], { env });
    await run(['apt-get', 'install', '-y', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=120', ...missing], {
      env,
    });
  });
}

async function unpack(name: string, folder: string): Promise<void> {
  if (!present('apt-get')) throw new Error(`The local cluster needs Debian 12's ${name}, and there is no apt-get.`);
  await step(`Unpacking ${name}`, async () => {
    const cwd = `${folder}.partial`;
    for (const each of [cwd, folder]) rmSync(each, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    await run(['apt-get', 'update']);
    await run(['apt-get', 'download', name], { cwd });
    await run(['dpkg-deb', '--extract', ...readdirSync(cwd), 'root'], { cwd });
    renameSync(join(cwd, 'root'), folder);
    rmSync(cwd, { recursive: true });
  });
}

/** Debian's own Go is too old for Kubernetes. */
export async function requireGo(): Promise<void> {
  const found = present('go') ? (await run(['go', 'env', 'GOVERSION'])).trim() : 'none';
  if (Number(/^go1\.(\d+)/.exec(found)?.[1]) >= oldestGoMinor) return;
  throw new Error(`Building Kubernetes needs Go 1.${oldestGoMinor} or later on the PATH; found ${found}.`);
}
