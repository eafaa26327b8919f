// Pods for Pod Security's `restricted` level, whose root file system is read-only. What a pod says itself wins.
import { compact } from '../util/compact.ts';
import { isObject } from '../util/json.ts';
import type { Container, PodTemplate } from './pod-template.ts';

const volume = 'flink-writable';
/** The user of Flink's image. */
const flinkUser = 9999;

export interface Writable {
  empty: string[];
  /** These start with what the image has there. */
  copied: string[];
  /** If absent, that of Flink's container. */
  image?: { image: string; imagePullPolicy: string };
}

const copy = `n=0; for folder; do mkdir -p /${volume}/$n && { [ ! -d "$folder" ] || cp -R "$folder/." /${volume}/$n; } || exit; n=$((n+1)); done`;

const ownOf = (context: unknown): object => (isObject(context) ? context : {});

function confined(container: Container, more: object = {}): Container {
  const ours = { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] }, ...more };
  return { ...container, securityContext: { ...ours, ...ownOf(container.securityContext) } };
}

/** Flink's container is the first. Only its root is made read-only, since we cannot know where others write. */
export function restricted(template: PodTemplate, { empty, copied, image }: Writable): PodTemplate {
  const { containers = [], initContainers = [], securityContext, volumes = [] } = template.spec ?? {};
  const [flink = { name: '' }, ...sidecars] = containers;
  const mounts = (flink.volumeMounts ?? []) as { mountPath: string }[];
  const taken = mounts.map(({ mountPath }) => mountPath.replace(/\/$/, ''));
  const isFree = (folder: string, others: string[]): boolean =>
    !others.some((path) => `${folder}/`.startsWith(`${path}/`));
  const kept = [...new Set(copied)].filter((folder) => isFree(folder, [...taken, ...empty]));
  const folders = [...kept, ...empty.filter((folder) => isFree(folder, taken))];
  const volumeMounts = folders.map((mountPath, index) => ({ name: volume, mountPath, subPath: String(index) }));
  const readOnly = { readOnlyRootFilesystem: true };
  const copier = {
    name: 'flink-writable',
    ...compact({ image: flink.image, imagePullPolicy: flink.imagePullPolicy, ...image, resources: flink.resources }),
    command: [
      'sh',
      '-c',
      copy.replaceAll('$', '$$$$'),
      'copy',
      ...kept.map((folder) => folder.replaceAll('$', '$$$$')),
    ],
    volumeMounts: [{ name: volume, mountPath: `/${volume}` }],
  };
  // A user is set only for a pod with no security context, since one that has its own may be on a platform that chooses
  // the user.
  const isBare = Object.keys(ownOf(securityContext)).length === 0;
  const user = isBare && { runAsUser: flinkUser, runAsGroup: flinkUser, fsGroup: flinkUser };
  const spec = {
    ...template.spec,
    securityContext: {
      runAsNonRoot: true,
      seccompProfile: { type: 'RuntimeDefault' },
      ...user,
      ...ownOf(securityContext),
    },
    volumes: [...(volumes as object[]), { name: volume, emptyDir: {} }],
    initContainers: [confined(copier, readOnly), ...initContainers.map((each) => confined(each))],
    containers: [
      confined({ ...flink, volumeMounts: [...volumeMounts, ...mounts] }, readOnly),
      ...sidecars.map((each) => confined(each)),
    ],
  };
  return { ...template, spec };
}
