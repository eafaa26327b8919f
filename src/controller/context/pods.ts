import type { V1ContainerStatus, V1PodSpec, V1PodStatus } from '@kubernetes/client-node';
import { type Cause, podBlocksNameReuse, type PodState } from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { showsLostNode } from '../../kube/trim.ts';
import { mainContainer } from '../../workload/pod-template.ts';
import { labelOf } from './context.ts';

export interface JobManagerProcess {
  pod: string;
  ip: string;
  ready: boolean;
  /** Changes when the process is restarted, in this pod or in another. */
  token: string;
  /** Changes even where a node has lost its count of restarts. */
  container?: string;
}

export const statusOf = (pod: KubeObject): V1PodStatus => (pod.status ?? {}) as V1PodStatus;

/**
 * Returns the status of the container that runs Flink. Only that one counts, since an injected sidecar may restart
 * without harm to the job.
 */
export function flinkContainer(pod: KubeObject): V1ContainerStatus | undefined {
  const { containerStatuses = [] } = statusOf(pod);
  const named = (wanted: (name: string) => boolean) => containerStatuses.find(({ name }) => wanted(name));
  return (
    named(
      (name) => name === mainContainer || name === (labelOf(pod, 'role') === 'submitter' ? 'main' : 'jobmanager'),
    ) ??
    named((name) => name.includes('jobmanager')) ??
    containerStatuses[0]
  );
}

export function isRunning(pod: KubeObject): boolean {
  return statusOf(pod).phase === 'Running' && !pod.metadata.deletionTimestamp;
}

export const nodeOf = ({ spec }: KubeObject): string | undefined => (spec as V1PodSpec | undefined)?.nodeName;

export const hasEnded = (pod: KubeObject): boolean => ['Succeeded', 'Failed'].includes(statusOf(pod).phase ?? '');

export const isEvictable = (pod: KubeObject): boolean => !pod.metadata.deletionTimestamp && !hasEnded(pod);

export const isOfStatefulSet = ({ metadata }: KubeObject): boolean =>
  metadata.labels?.['statefulset.kubernetes.io/pod-name'] !== undefined;

/** A pod is overdue this long after its `deletionTimestamp`, which is when its grace period ends. */
const overdueMs = 15_000;

const isOnLostNode = (pod: KubeObject): boolean => statusOf(pod).conditions?.some(showsLostNode) ?? false;

/** The pod is long past its deletion, or its node is unreachable and would not hear of one. */
export function isStuck(pod: KubeObject, now: number): boolean {
  const isOverdue = now - Date.parse(pod.metadata.deletionTimestamp ?? '') >= overdueMs;
  return isOverdue || (!hasEnded(pod) && isOnLostNode(pod));
}

/** Returns the cause to report for a pod or workload that has to go before a job can start. */
export function blockedBy(object: KubeObject): Cause {
  const { kind = 'Pod', metadata } = object;
  if (kind !== 'Pod') {
    const isOrphan = kind === 'ReplicaSet' && !metadata.ownerReferences?.length && !metadata.deletionTimestamp;
    const wayOut = isOrphan ? `, and no Deployment owns it; run kubectl delete replicaset ${metadata.name}` : '';
    return { reason: 'WorkloadRemains', message: `${kind} ${metadata.name} has not gone${wayOut}` };
  }
  if (isEvictable(object) && !isOnLostNode(object)) {
    const message = `pod ${metadata.name} is not being deleted; if that lasts, delete the workload that owns it`;
    return { reason: 'WorkloadRemains', message };
  }
  const subject = `pod ${metadata.name}${nodeOf(object) ? ` on node ${nodeOf(object)}` : ''}`;
  const message = hasEnded(object)
    ? `${subject} has ended, and has not gone; look at its metadata.finalizers`
    : `${subject} has not ended; if the node is lost, make sure that it is off, and then run kubectl delete node ${nodeOf(object) ?? 'NODE'}`;
  return { reason: 'PodStuck', message };
}

/** The JobManagers among a cluster's pods that are running now, the ready ones first. */
export function jobManagerProcesses(pods: KubeObject[]): JobManagerProcess[] {
  const processes = pods.flatMap((pod) => {
    const { podIP, phase } = statusOf(pod);
    const flink = flinkContainer(pod);
    const runs = flink?.state?.running && phase !== 'Failed' && !pod.metadata.deletionTimestamp;
    if (labelOf(pod, 'role') !== 'jobmanager' || !runs || !podIP) return [];
    const token = `${pod.metadata.uid}/${flink.restartCount}`;
    return [{ pod: pod.metadata.name, ip: podIP, ready: flink.ready, token, container: flink.containerID }];
  });
  return processes.sort((a, b) => Number(b.ready) - Number(a.ready) || (a.pod < b.pod ? -1 : 1));
}

export function podStateOf(pod: KubeObject): PodState {
  return { deleting: Boolean(pod.metadata.deletionTimestamp), ended: hasEnded(pod), holdsName: isOfStatefulSet(pod) };
}

export const blocksNameReuse = (pod: KubeObject): boolean => podBlocksNameReuse(podStateOf(pod));
