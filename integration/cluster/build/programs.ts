import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { artefact } from './artefact.ts';
import { requireGo } from './prerequisites.ts';

/** Programs built from one Go module. */
interface GoModule {
  name: string;
  module: string;
  version: string;
  /** Each program's package; `.` is `main`. */
  programs: Record<string, string>;
  main?: string;
  /** The published version of the modules that this one keeps in its own `staging` folder. */
  staging?: string;
  /** Variables for the linker to set. */
  stamps?: Record<string, string>;
}

const kubernetes = { minor: '37', patch: '2' };
const kubernetesVersion = `v1.${kubernetes.minor}.${kubernetes.patch}`;

// With no cache plugin, a new Service resolves at once.
const smallCoreDns = `package main

import (
	"github.com/coredns/coredns/coremain"
${['bind', 'errors', 'kubernetes'].map((plugin) => `\t_ "github.com/coredns/coredns/plugin/${plugin}"`).join('\n')}
)

func main() { coremain.Run() }
`;

const helmVersion = 'v4.3.2';
const helm: GoModule = {
  name: 'helm',
  module: 'helm.sh/helm/v4',
  version: helmVersion,
  programs: { helm: 'helm.sh/helm/v4/cmd/helm' },
  stamps: { 'helm.sh/helm/v4/internal/version.version': helmVersion },
};

/** Everything here is on the PATH inside the cluster. */
const modules: GoModule[] = [
  {
    name: 'kubernetes',
    module: 'k8s.io/kubernetes',
    version: kubernetesVersion,
    staging: `v0.${kubernetes.minor}.${kubernetes.patch}`,
    programs: Object.fromEntries(
      ['kube-apiserver', 'kube-controller-manager', 'kube-scheduler', 'kubelet', 'kube-proxy', 'kubectl'].map(
        (program) => [program, `k8s.io/kubernetes/cmd/${program}`],
      ),
    ),
    stamps: {
      'k8s.io/component-base/version.gitVersion': kubernetesVersion,
      'k8s.io/component-base/version.gitMajor': '1',
      'k8s.io/component-base/version.gitMinor': kubernetes.minor,
    },
  },
  // Debian's etcd sends no watch progress, which the API server's watch cache needs.
  {
    name: 'etcd',
    module: 'go.etcd.io/etcd/server/v3',
    version: 'v3.7.4',
    programs: { etcd: 'go.etcd.io/etcd/server/v3' },
  },
  {
    name: 'coredns',
    module: 'github.com/coredns/coredns',
    version: 'v1.15.0',
    programs: { coredns: '.' },
    main: smallCoreDns,
  },
  helm,
];

/** Resolves to its folder, for the tests that need no cluster. */
export function buildHelm(): Promise<string> {
  return buildModule(helm);
}

/** Resolves to the paths of the executables. */
export async function buildPrograms(): Promise<string[]> {
  const executables: string[] = [];
  for (const module of modules) {
    const folder = await buildModule(module);
    executables.push(...Object.keys(module.programs).map((program) => join(folder, program)));
  }
  return executables;
}

export function buildModule(source: GoModule): Promise<string> {
  return artefact({
    name: source.name,
    inputs: source,
    async make({ out, work, run }) {
      await requireGo();
      const env = { CGO_ENABLED: '0', GOFLAGS: '-mod=mod -buildvcs=false', GOWORK: 'off' };
      const go = (...args: string[]): Promise<string> => run(['go', ...args], { env });
      const release = `${source.module}@${source.version}`;

      await go('mod', 'init', `local/${source.name}`);
      const edits = [`-require=${release}`];
      if (source.staging) {
        const goMod = await readFile((await go('list', '-m', '-f', '{{.GoMod}}', release)).trim(), 'utf8');
        const staged = [...goMod.matchAll(/(\S+) => \.\/staging/g)];
        edits.push(...staged.map(([, name]) => `-replace=${name}=${name}@${source.staging}`));
      }
      if (source.main) await writeFile(join(work, 'main.go'), source.main);
      else edits.push(...Object.values(source.programs).map((path) => `-tool=${path}`));
      await go('mod', 'edit', ...edits);
      await go('mod', 'tidy');

      const stamps = Object.entries(source.stamps ?? {}).map(([name, value]) => `-X ${name}=${value}`);
      for (const [program, path] of Object.entries(source.programs)) {
        await go('build', '-ldflags', ['-s', '-w', ...stamps].join(' '), '-o', join(out, program), path);
      }
    },
  });
}
