import type { Placement } from '../../../machines/application/placements.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { confirm, labelOf, type Pass } from '../context.ts';
import { keyOf } from '../keys.ts';
import { listWorkloads } from '../observe/cluster.ts';
import { statusOf } from '../observe/pods.ts';
import { listPods } from '../recognise.ts';
import { writtenByFlink } from './ha-data.ts';

/** A deleted pod outlasts its containers by up to a second. Only a StatefulSet needs it gone, for its name. */
export function isInTheWay(pod: KubeObject): boolean {
  const hasEnded = pod.metadata.deletionTimestamp && ['Succeeded', 'Failed'].includes(statusOf(pod).phase ?? '');
  return !hasEnded || pod.metadata.labels?.['statefulset.kubernetes.io/pod-name'] !== undefined;
}

/** A deleted pod shows that the deletion has got past the ReplicaSet, which could otherwise make another. */
function waitsOnlyFor(workload: KubeObject, endedPods: KubeObject[]): boolean {
  const isOwn = (pod: KubeObject): boolean => labelOf(pod, 'cluster') === labelOf(workload, 'cluster');
  return workload.kind === 'Deployment' && workload.metadata.deletionTimestamp !== undefined && endedPods.some(isOwn);
}

/**
 * Whether a cluster that takes the names of an earlier one may be made. The earlier one's pods would join it, and its
 * HA data would bring the old job back, so both go first.
 */
export async function wayIsClear(
  pass: Pass,
  placed: Placement,
  first: RenderedObject,
  harmless: string[],
): Promise<boolean> {
  const { kube, caches, kind } = pass.ports;
  const isMade = (object: KubeObject | undefined): boolean =>
    object !== undefined && labelOf(object, 'cluster') === placed.version.cluster;
  if (isMade(caches[first.kind].get(first.metadata))) return true;
  const isEarlier = (object: KubeObject): boolean => !harmless.includes(labelOf(object, 'cluster') ?? '');
  // Also those of an earlier resource with this name.
  if (caches.Pod.indexed(keyOf(pass.owner)).filter(isEarlier).some(isInTheWay)) return false;

  // Listed before the first object is seen missing, so none of it can be this cluster's.
  const staleData = pass.reading.session || placed.job?.accepted ? [] : await writtenByFlink(pass, placed.version);
  if (isMade(await kube.get(resourceTypes[first.kind], first.metadata))) return true;
  const workloads = (await listWorkloads(pass)).filter(isEarlier);
  const pods = (await listPods(kube, kind, pass.owner)).filter(isEarlier);
  if (pods.some(isInTheWay) || !workloads.every((workload) => waitsOnlyFor(workload, pods))) return false;
  for (const { metadata } of workloads) {
    await confirm(pass);
    await kube.delete(resourceTypes.Deployment, { ...metadata, uid: metadata.uid ?? '' }, 'Background');
  }
  for (const { metadata } of staleData) {
    await confirm(pass);
    await kube.delete(resourceTypes.ConfigMap, { ...metadata, uid: metadata.uid ?? '' });
  }
  return true;
}
