import type { V1ContainerStatus, V1PodCondition, V1PodSpec, V1PodStatus } from '@kubernetes/client-node';
import type { KubeObject, ObjectMeta } from './api.ts';

/** Drops `managedFields` to save memory. A write that leaves them out keeps the ones that the API server has. */
export function withoutManagedFields(object: KubeObject): KubeObject {
  const { managedFields: _, ...metadata } = object.metadata as ObjectMeta & { managedFields?: unknown };
  return { ...object, metadata };
}

/** A resource is written only by patch or through its status, so kubectl's copy of its manifest need not be kept. */
export function withoutLastApplied(whole: KubeObject): KubeObject {
  const object = withoutManagedFields(whole);
  const { 'kubectl.kubernetes.io/last-applied-configuration': applied, ...annotations } =
    object.metadata.annotations ?? {};
  return applied === undefined ? object : { ...object, metadata: { ...object.metadata, annotations } };
}

/**
 * Keeps only a workload's replica count and status. Its pod template is most of its size, and is never read from a
 * cache.
 */
export function sizeAndStatus(object: KubeObject): KubeObject {
  const { replicas } = (object.spec ?? {}) as { replicas?: number };
  const { conditions, ...counts } = (object.status ?? {}) as { conditions?: { type: string }[] };
  const status = {
    ...counts,
    conditions: conditions?.filter(({ type }) => type === 'ReplicaFailure' || type === 'Failed'),
  };
  const { ownerReferences: _, ...metadata } = withoutManagedFields(object).metadata;
  return { ...object, metadata, spec: { replicas }, status };
}

/**
 * Whether a pod's condition shows that its node is unreachable. A kubelet gives a reason why a pod is not ready, and
 * the node controller gives none.
 */
export function showsLostNode({ type, status, reason }: V1PodCondition): boolean {
  return type === 'Ready' && status !== 'True' && !reason;
}

/** Keeps only a pod's identity, its node and the status of its containers. */
export function identityAndStatus({ apiVersion, kind, metadata, spec, status }: KubeObject): KubeObject {
  const { name, namespace, uid, resourceVersion, labels, creationTimestamp, deletionTimestamp } = metadata;
  const { phase, podIP, conditions, containerStatuses, initContainerStatuses } = (status ?? {}) as V1PodStatus;
  const { nodeName } = (spec ?? {}) as V1PodSpec;
  const brief = ({ name, containerID, ready, restartCount, state, lastState }: V1ContainerStatus) => ({
    name,
    containerID,
    ready,
    restartCount,
    state,
    lastState,
  });
  return {
    apiVersion,
    kind,
    metadata: { name, namespace, uid, resourceVersion, labels, creationTimestamp, deletionTimestamp },
    ...(nodeName && { spec: { nodeName } }),
    status: {
      phase,
      podIP,
      conditions: conditions?.filter(
        (each) => (each.type === 'PodScheduled' && each.status !== 'True') || showsLostNode(each),
      ),
      containerStatuses: containerStatuses?.map(brief),
      initContainerStatuses: initContainerStatuses?.map(brief),
    },
  };
}
