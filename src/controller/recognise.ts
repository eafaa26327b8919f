import type { Kind, Owner } from '../apis/kind.ts';
import { type KubeApi, type KubeObject, resourceTypes } from '../kube/api.ts';
import { labels } from '../workload/labels.ts';

/** A pod as if it had our labels. An adopted one cannot be given them: a new pod template would restart its job. */
export function recognised({ adoption }: Kind, pod: KubeObject): KubeObject {
  const own = pod.metadata.labels;
  if (own?.[labels.owner] !== undefined) return pod;
  return { ...pod, metadata: { ...pod.metadata, labels: { ...own, ...adoption.labelsFor(pod) } } };
}

/** Not of an earlier resource with this name. An adopted pod names no owner, and is told by its cluster's id. */
export function belongsTo(uid: string, { metadata }: KubeObject): boolean {
  return (metadata.labels?.[labels.owner] ?? uid) === uid;
}

/** Asks the API server itself. */
export async function listPods(kube: KubeApi, kind: Kind, owner: Owner): Promise<KubeObject[]> {
  const lists = await Promise.all(
    kind.adoption.selectors(owner.name).map((selector) => kube.list(resourceTypes.Pod, owner.namespace, selector)),
  );
  const pods = new Map(lists.flat().map((pod) => [pod.metadata.name, recognised(kind, pod)]));
  return [...pods.values()].filter(
    (pod) => pod.metadata.labels?.[labels.application] === owner.name && belongsTo(owner.uid, pod),
  );
}
