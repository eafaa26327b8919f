import type { Placement } from '../../../machines/application/placements.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { confirm, labelOf, type Pass } from '../context.ts';
import { keyOf } from '../keys.ts';
import { listWorkloads } from '../observe/cluster.ts';
import { listPods } from '../recognise.ts';
import { writtenByFlink } from './ha-data.ts';

/**
 * Whether a cluster that takes the names of an earlier one may be made. The earlier one's pods would join it, and its
 * HA data would bring the old job back, so both go first.
 */
export async function wayIsClear(
  pass: Pass,
  placed: Placement,
  first: RenderedObject,
  wanted: string[],
): Promise<boolean> {
  const { kube, caches, kind } = pass.ports;
  const isMade = (object: KubeObject | undefined): boolean =>
    object !== undefined && labelOf(object, 'cluster') === placed.version.cluster;
  if (isMade(caches[first.kind].get(first.metadata))) return true;
  const isEarlier = (object: KubeObject): boolean => !wanted.includes(labelOf(object, 'cluster') ?? '');
  // Also those of an earlier resource with this name.
  if (caches.Pod.indexed(keyOf(pass.owner)).some(isEarlier)) return false;

  // Listed before the first object is seen missing, so none of it can be this cluster's.
  const staleData = pass.reading.session || placed.job?.accepted ? [] : await writtenByFlink(pass, placed.version);
  if (isMade(await kube.get(resourceTypes[first.kind], first.metadata))) return true;
  if ((await listWorkloads(pass)).some(isEarlier) || (await listPods(kube, kind, pass.owner)).some(isEarlier))
    return false;
  for (const { metadata } of staleData) {
    await confirm(pass);
    await kube.delete(resourceTypes.ConfigMap, { ...metadata, uid: metadata.uid ?? '' });
  }
  return true;
}
