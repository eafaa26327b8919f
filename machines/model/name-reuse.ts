// In Single mode a cluster takes the names of the one before it. The old cluster's TaskManagers would join the new
// JobManager and its job could still write (P2), so the new cluster is created only once nothing here blocks it.

/** What the rule needs to know of a pod. */
export interface PodState {
  deleting: boolean;
  /** All its containers have terminated. */
  ended: boolean;
  /** Its successor will have the very same name, as in a StatefulSet. */
  holdsName: boolean;
}

/** What is left of earlier clusters. Each entry carries the caller's own `object`. */
export interface PreviousCluster<Item> {
  pods: (PodState & { object: Item; cluster?: string })[];
  /** The ReplicaSets that could still create a pod. */
  replicaSets: Item[];
  /** `deletingDeployment` marks a Deployment whose deletion has begun. */
  workloads: { object: Item; cluster?: string; deletingDeployment: boolean }[];
}

/** A deleted pod's object outlasts its containers by up to a second, which is waited for only if its name is needed. */
export function podBlocksNameReuse({ deleting, ended, holdsName }: PodState): boolean {
  return !deleting || !ended || holdsName;
}

/**
 * Returns the first object that must go before the new cluster is created, or undefined if it is safe to create it. A
 * Deployment that is being deleted and only waits for pods that have ended does not block, since it can create no more.
 */
export function nameReuseBlocker<Item>({ pods, replicaSets, workloads }: PreviousCluster<Item>): Item | undefined {
  const mayCreatePods = ({ cluster, deletingDeployment }: (typeof workloads)[number]): boolean =>
    !deletingDeployment || !pods.some((pod) => pod.cluster === cluster);
  return pods.find(podBlocksNameReuse)?.object ?? replicaSets[0] ?? workloads.find(mayCreatePods)?.object;
}
