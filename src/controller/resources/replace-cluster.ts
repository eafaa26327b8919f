import { type DesiredCluster, nameReuseBlocker, type PreviousCluster } from '../../../machines/index.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { listWorkloads } from '../context/cluster-objects.ts';
import { assertNotStale, labelOf, type ReconcileContext } from '../context/context.ts';
import { listActiveReplicaSets, listPods } from '../context/pod-ownership.ts';
import { blocksNameReuse, podStateOf } from '../context/pods.ts';
import { keyOf } from '../runtime/keys.ts';
import { writtenByFlink } from './ha-data.ts';

/** Asks the API server itself. The order matters: each kind is listed before the kind that it creates. */
async function listPreviousCluster(
  ctx: ReconcileContext,
  isEarlier: (object: KubeObject) => boolean,
): Promise<PreviousCluster<KubeObject>> {
  const { kube, kind } = ctx.ports;
  const workloads = (await listWorkloads(ctx)).filter(isEarlier);
  const replicaSets = (await listActiveReplicaSets(kube, kind, ctx.owner)).filter(isEarlier);
  const pods = (await listPods(kube, kind, ctx.owner)).filter(isEarlier);
  return {
    pods: pods.map((object) => ({ object, cluster: labelOf(object, 'cluster'), ...podStateOf(object) })),
    replicaSets,
    workloads: workloads.map((object) => ({
      object,
      cluster: labelOf(object, 'cluster'),
      deletingDeployment: object.kind === 'Deployment' && object.metadata.deletionTimestamp !== undefined,
    })),
  };
}

/**
 * Resolves to the object that still keeps a cluster from taking an earlier one's names. Once there is none, it deletes
 * the earlier cluster's Deployments and its HA data, which would bring the old job back, and resolves to undefined.
 */
export async function cleanUpPreviousCluster(
  ctx: ReconcileContext,
  cluster: DesiredCluster,
  first: RenderedObject,
  allowedClusters: string[],
): Promise<KubeObject | undefined> {
  const { kube, caches } = ctx.ports;
  const isMade = (object: KubeObject | undefined): boolean =>
    object !== undefined && labelOf(object, 'cluster') === cluster.version.cluster;
  if (isMade(caches[first.kind].get(first.metadata))) return undefined;
  const isEarlier = (object: KubeObject): boolean => !allowedClusters.includes(labelOf(object, 'cluster') ?? '');
  // The pods of an earlier resource with this name count too.
  const cached = caches.Pod.indexed(keyOf(ctx.owner)).filter(isEarlier).find(blocksNameReuse);
  if (cached) return cached;

  // The HA data is listed before the new cluster is seen to be missing, so none of it can be the new cluster's.
  const staleData = ctx.parsed.session || cluster.job?.accepted ? [] : await writtenByFlink(ctx, cluster.version);
  if (isMade(await kube.get(resourceTypes[first.kind], first.metadata))) return undefined;
  const previous = await listPreviousCluster(ctx, isEarlier);
  const blocker = nameReuseBlocker(previous);
  if (blocker) return blocker;
  for (const {
    object: { metadata },
  } of previous.workloads) {
    await assertNotStale(ctx);
    await kube.delete(resourceTypes.Deployment, { ...metadata, uid: metadata.uid ?? '' }, 'Background');
  }
  for (const { metadata } of staleData) {
    await assertNotStale(ctx);
    await kube.delete(resourceTypes.ConfigMap, { ...metadata, uid: metadata.uid ?? '' });
  }
  return undefined;
}
