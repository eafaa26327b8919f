import type { DesiredCluster } from '../../../machines/index.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { listWorkloads } from '../context/cluster-objects.ts';
import { assertNotStale, labelOf, type ReconcileContext } from '../context/context.ts';
import { listActiveReplicaSets, listPods } from '../context/pod-ownership.ts';
import { blocksNameReuse } from '../context/pods.ts';
import { keyOf } from '../runtime/keys.ts';
import { writtenByFlink } from './ha-data.ts';

/** With no ReplicaSet left to make pods, such a Deployment waits only for pods that have ended. */
function isSpent(workload: KubeObject, endedPods: KubeObject[]): boolean {
  const isOwn = (pod: KubeObject): boolean => labelOf(pod, 'cluster') === labelOf(workload, 'cluster');
  return workload.kind === 'Deployment' && workload.metadata.deletionTimestamp !== undefined && endedPods.some(isOwn);
}

/**
 * What must go before a cluster that takes the names of an earlier one is made. The earlier one's pods would join it,
 * and its HA data would bring the old job back, so both go first.
 */
export async function cleanUpPreviousCluster(
  ctx: ReconcileContext,
  cluster: DesiredCluster,
  first: RenderedObject,
  allowedClusters: string[],
): Promise<KubeObject | undefined> {
  const { kube, caches, kind } = ctx.ports;
  const isMade = (object: KubeObject | undefined): boolean =>
    object !== undefined && labelOf(object, 'cluster') === cluster.version.cluster;
  if (isMade(caches[first.kind].get(first.metadata))) return undefined;
  const isEarlier = (object: KubeObject): boolean => !allowedClusters.includes(labelOf(object, 'cluster') ?? '');
  // Also those of an earlier resource with this name.
  const cached = caches.Pod.indexed(keyOf(ctx.owner)).filter(isEarlier).find(blocksNameReuse);
  if (cached) return cached;

  // Listed before the first object is seen missing, so none of it can be this cluster's.
  const staleData = ctx.parsed.session || cluster.job?.accepted ? [] : await writtenByFlink(ctx, cluster.version);
  if (isMade(await kube.get(resourceTypes[first.kind], first.metadata))) return undefined;
  const workloads = (await listWorkloads(ctx)).filter(isEarlier);
  const replicaSet = (await listActiveReplicaSets(kube, kind, ctx.owner)).find(isEarlier);
  const pods = (await listPods(kube, kind, ctx.owner)).filter(isEarlier);
  const obstacle = pods.find(blocksNameReuse) ?? replicaSet ?? workloads.find((workload) => !isSpent(workload, pods));
  if (obstacle) return obstacle;
  for (const { metadata } of workloads) {
    await assertNotStale(ctx);
    await kube.delete(resourceTypes.Deployment, { ...metadata, uid: metadata.uid ?? '' }, 'Background');
  }
  for (const { metadata } of staleData) {
    await assertNotStale(ctx);
    await kube.delete(resourceTypes.ConfigMap, { ...metadata, uid: metadata.uid ?? '' });
  }
  return undefined;
}
