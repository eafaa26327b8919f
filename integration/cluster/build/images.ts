import { createHash } from 'node:crypto';
import { symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { moduleFlags } from '../../../src/flink/config/conf-folder.ts';
import { isBefore, parseVersion } from '../../../src/flink/config/version.ts';
import { artefact } from './artefact.ts';
import { flinkExamples } from './jobs.ts';
import {
  busyboxLayer,
  entryPointLayer,
  examplesLayer,
  flinkHome,
  flinkLayer,
  javaLayer,
  type Layer,
  ledgerLayer,
} from './layers.ts';

export interface Image {
  tags: string[];
  layers: (() => Promise<Layer>)[];
  /** The `config` of an OCI image. */
  config: { Entrypoint: string[]; Cmd?: string[]; Env?: string[]; WorkingDir?: string; User?: string };
}

/** The versions that are always on the node. */
export const flinkVersions = ['1.20.5', '2.2.1'] as const;

/** The newest patch of each version that the operator accepts. */
export const allFlinkVersions = [
  '1.15.4',
  '1.16.3',
  '1.17.2',
  '1.18.1',
  '1.19.3',
  '1.20.5',
  '2.0.2',
  '2.1.3',
  '2.2.1',
  '2.3.0',
] as const;
export type FlinkVersion = (typeof allFlinkVersions)[number];

export const pauseImage = 'local.test/pause:1';

/** `next` is the same image under another name, to update to. */
export function ledgerImage(version: FlinkVersion, variant?: 'next' | 'lyft' | 'lyft-next'): string {
  return `local.test/ledger:${variant ? `${version}-${variant}` : version}`;
}

/** Flink with no job in it. */
export const stockImage = 'local.test/flink:1.20.5';

/** Debian has only Java 17. Flink before 1.18 is made for Java 11, and does not open the modules that it needs. */
function java17(version: FlinkVersion): string[] {
  return isBefore(parseVersion(version), 1, 18) ? [`JDK_JAVA_OPTIONS=${moduleFlags}`] : [];
}

function flinkImage(
  version: FlinkVersion,
  contract: 'official' | 'lyft',
  job = [() => ledgerLayer(version)],
): Omit<Image, 'tags'> {
  return {
    layers: [javaLayer, () => flinkLayer(version), ...job, () => entryPointLayer(contract)],
    config: {
      Entrypoint: ['/docker-entrypoint.sh'],
      Cmd: ['help'],
      Env: [`FLINK_HOME=${flinkHome}`, `PATH=${flinkHome}/bin:/usr/sbin:/usr/bin:/sbin:/bin`, ...java17(version)],
      WorkingDir: flinkHome,
      // Before 2.2 the official image starts as root and steps down.
      User: isBefore(parseVersion(version), 2, 2) ? undefined : 'flink',
    },
  };
}

export function officialImage(version: FlinkVersion): Image {
  return { tags: [ledgerImage(version), ledgerImage(version, 'next')], ...flinkImage(version, 'official') };
}

/** It takes the official image's name and has its example jar, so that the quick start runs with no change. */
export const quickStartImage: Image = {
  tags: ['docker.io/library/flink:1.20'],
  ...flinkImage('1.20.5', 'official', [async () => examplesLayer(join(await flinkExamples(), 'job.jar'))]),
};

/** These are always on the node. Nothing can be pulled. */
const usualImages: Image[] = [
  {
    tags: [pauseImage],
    layers: [busyboxLayer],
    config: { Entrypoint: ['/busybox', 'sh', '-c', 'trap exit TERM; /busybox sleep inf & wait'] },
  },
  ...flinkVersions.map(officialImage),
  { tags: [ledgerImage('1.20.5', 'lyft'), ledgerImage('1.20.5', 'lyft-next')], ...flinkImage('1.20.5', 'lyft') },
  { tags: [stockImage], ...flinkImage('1.20.5', 'official', []) },
];

/** Resolves to a folder laid out as `docker save` would write all the images, with links for the layers. */
export async function buildImages(images = usualImages): Promise<string> {
  const built: (Omit<Image, 'layers'> & { layers: Layer[] })[] = [];
  for (const image of images) {
    const layers: Layer[] = [];
    for (const build of image.layers) layers.push(await build());
    built.push({ ...image, layers });
  }
  return artefact({
    name: 'images',
    inputs: built,
    async make({ out }) {
      const archives = new Map(built.flatMap(({ layers }) => layers.map((layer) => [layer.sha256, layer.archive])));
      for (const [sha256, archive] of archives) await symlink(archive, join(out, `${sha256}.tar`));
      const manifest = [];
      for (const { tags, layers, config } of built) {
        const rootfs = { type: 'layers', diff_ids: layers.map(({ sha256 }) => `sha256:${sha256}`) };
        const text = JSON.stringify({ architecture: 'amd64', os: 'linux', config, rootfs });
        const file = `${createHash('sha256').update(text).digest('hex')}.json`;
        await writeFile(join(out, file), text);
        manifest.push({ Config: file, RepoTags: tags, Layers: layers.map(({ sha256 }) => `${sha256}.tar`) });
      }
      await writeFile(join(out, 'manifest.json'), JSON.stringify(manifest));
    },
  });
}
