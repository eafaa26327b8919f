import type { V1ReplicaSetStatus } from '@kubernetes/client-node';
import type { Kind, Owner } from '../../apis/kind.ts';
import { type KubeApi, type KubeObject, type ResourceType, resourceTypes, unlessForbidden } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';

/**
 * Returns a pod with the labels that we would have given it. An adopted pod cannot really get them, since a new pod
 * template would restart its job.
 */
export function withOwnerLabels({ adoption }: Kind, pod: KubeObject): KubeObject {
  const own = pod.metadata.labels;
  if (own?.[labels.owner] !== undefined) return pod;
  // Our label proves nothing without the owner's uid.
  const { [labels.application]: _, ...others } = own ?? {};
  return { ...pod, metadata: { ...pod.metadata, labels: { ...others, ...adoption.labelsFor(pod) } } };
}

/**
 * The object does not belong to an earlier resource with this name. An adopted pod names no owner and passes; its
 * cluster's id tells it apart.
 */
export function belongsTo(uid: string, { metadata }: KubeObject): boolean {
  return (metadata.labels?.[labels.owner] ?? uid) === uid;
}

/** Lists the resource's pods, or its ReplicaSets, from the API server itself and not from a cache. */
export async function listPods(
  kube: KubeApi,
  kind: Kind,
  owner: Owner,
  type: ResourceType = resourceTypes.Pod,
): Promise<KubeObject[]> {
  const lists = await Promise.all(
    kind.adoption.selectors(owner.name).map((selector) => kube.list(type, owner.namespace, selector)),
  );
  const pods = new Map(lists.flat().map((pod) => [pod.metadata.name, withOwnerLabels(kind, pod)]));
  return [...pods.values()].filter(
    (pod) => pod.metadata.labels?.[labels.application] === owner.name && belongsTo(owner.uid, pod),
  );
}

/**
 * Lists the ReplicaSets that could still create a pod. One can outlive its Deployment, and creates pods until its
 * controller has seen that it is being deleted.
 */
export async function listActiveReplicaSets(kube: KubeApi, kind: Kind, owner: Owner): Promise<KubeObject[]> {
  const all = (await listPods(kube, kind, owner, resourceTypes.ReplicaSet).catch(unlessForbidden)) ?? [];
  return all.filter(({ metadata: { deletionTimestamp, generation = 0 }, spec, status }) => {
    const isSeen = ((status as V1ReplicaSetStatus | undefined)?.observedGeneration ?? 0) >= generation;
    return !isSeen || (!deletionTimestamp && (spec as { replicas?: number }).replicas !== 0);
  });
}
