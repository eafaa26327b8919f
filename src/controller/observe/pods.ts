import type {
  V1ContainerStateTerminated,
  V1ContainerStatus,
  V1DeploymentStatus,
  V1PodSpec,
  V1PodStatus,
} from '@kubernetes/client-node';
import type { Cause, ClusterFacts } from '../../../machines/vocabulary/observed.ts';
import type { KubeObject } from '../../kube/api.ts';
import { showsLostNode } from '../../kube/trim.ts';
import { mainContainer } from '../../workload/pod-template.ts';
import { labelOf } from '../context.ts';

type Trouble = NonNullable<ClusterFacts['trouble']>;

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

/** An injected sidecar may restart without harm to the job. */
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

/** The time of a deletion is when its grace period ends, and a kubelet needs a moment more. */
const overdueMs = 15_000;

/** It is long past its deletion, or its node is out of touch and will not hear of one. */
export function isStuck(pod: KubeObject, now: number): boolean {
  const isOverdue = now - Date.parse(pod.metadata.deletionTimestamp ?? '') >= overdueMs;
  return isOverdue || (!hasEnded(pod) && (statusOf(pod).conditions?.some(showsLostNode) ?? false));
}

/** Names a pod, or what makes pods, that has to go before a job can start. */
export function lingering(object: KubeObject): Cause {
  const { kind = 'Pod', metadata } = object;
  if (kind !== 'Pod') return { reason: 'WorkloadRemains', message: `${kind} ${metadata.name} has not gone` };
  const subject = `pod ${metadata.name}${nodeOf(object) ? ` on node ${nodeOf(object)}` : ''}`;
  const message = hasEnded(object)
    ? `${subject} has ended, and has not gone; look at its finalizers`
    : `${subject} has not ended; if the node is lost, make sure that it is off, and then delete the Node`;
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

/** A registry can hiccup, and a Secret can arrive just after the pod that needs it. */
const graceMs = 40_000;
const crashesThatCount = 2;
const imageReasons = new Set(['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName']);
const hopelessReasons = new Set(['ErrImageNeverPull', 'InvalidImageName']);
const setupReasons = new Set(['CreateContainerConfigError', 'CreateContainerError', 'RunContainerError']);

const createdAt = ({ metadata }: KubeObject): number => Date.parse(metadata.creationTimestamp ?? '');

export const hasHadItsGrace = (object: KubeObject, now: number): boolean => now - createdAt(object) >= graceMs;

/** A kubelet that evicts a pod leaves its object, which may then stay for weeks. */
function wasReplaced(pod: KubeObject, pods: KubeObject[]): boolean {
  const follows = (other: KubeObject): boolean =>
    labelOf(other, 'role') === labelOf(pod, 'role') && !hasEnded(other) && createdAt(other) >= createdAt(pod);
  return hasEnded(pod) && pods.some(follows);
}

export function podsThatCount(pods: KubeObject[]): KubeObject[] {
  return pods.filter((pod) => !pod.metadata.deletionTimestamp && !wasReplaced(pod, pods));
}

/** Why a cluster's pods are not up; a definite cause wins. `exceptions` has the root exception of a pod that crashed. */
export function troubleOf(
  pods: KubeObject[],
  deployments: KubeObject[],
  now: number,
  exceptions: ReadonlyMap<string, string> = new Map(),
): Trouble | undefined {
  const troubles = [
    ...deployments.map((deployment) => deploymentTrouble(deployment, hasHadItsGrace(deployment, now))),
    ...podsThatCount(pods).flatMap((pod) => podTroubles(pod, hasHadItsGrace(pod, now), exceptions)),
    // A StatefulSet does not replace a pod that is still there.
    ...pods.flatMap((pod) => (isOfStatefulSet(pod) && isStuck(pod, now) ? { ...lingering(pod), definite: false } : [])),
  ].filter((trouble) => trouble !== undefined);
  troubles.sort((a, b) => Number(b.definite) - Number(a.definite) || (a.message < b.message ? -1 : 1));
  return troubles[0];
}

function deploymentTrouble(deployment: KubeObject, persists: boolean): Trouble | undefined {
  const { conditions = [] } = (deployment.status ?? {}) as V1DeploymentStatus;
  const failure = conditions.find(({ type, status }) => type === 'ReplicaFailure' && status === 'True');
  const subject = `${deployment.kind ?? 'Deployment'} ${deployment.metadata.name}`;
  return failure && refusedPods(subject, failure.message ?? '', persists);
}

export function refusedPods(subject: string, refusal: string, persists: boolean): Trouble {
  const definite = persists && !refusal.includes('exceeded quota');
  const overQuota = /exceeded quota|minimum \w+ usage|limit to request ratio/.test(refusal);
  const message = `${subject} cannot create pods: ${refusal}`;
  return { reason: 'PodsRefused', message, definite, ...(overQuota && { overQuota }) };
}

function podTroubles(
  pod: KubeObject,
  persists: boolean,
  exceptions: ReadonlyMap<string, string>,
): (Trouble | undefined)[] {
  const { conditions = [], initContainerStatuses = [], containerStatuses = [] } = statusOf(pod);
  const subject = `pod ${pod.metadata.name}`;
  const unscheduled = conditions.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  if (unscheduled?.reason === 'SchedulingGated') return [];
  if (unscheduled) return [{ reason: 'Unschedulable', message: `${subject}: ${unscheduled.message}`, definite: false }];
  // A submitter that exits has given its verdict on the job, and is no part of the cluster.
  const isSpent = labelOf(pod, 'role') === 'submitter' && flinkContainer(pod)?.state?.terminated;
  return (isSpent ? [] : [...initContainerStatuses, ...containerStatuses]).map((container) => {
    const exception = container === flinkContainer(pod) ? exceptions.get(pod.metadata.name) : undefined;
    return setupTrouble(subject, container, persists) ?? crashTrouble(subject, container, exception);
  });
}

function setupTrouble(subject: string, container: V1ContainerStatus, persists: boolean): Trouble | undefined {
  const { reason = '', message = '' } = container.state?.waiting ?? {};
  const waiting = `${subject}: ${reason}: ${message}`;
  if (imageReasons.has(reason)) {
    const definite = persists || hopelessReasons.has(reason) || /not found|manifest unknown/i.test(message);
    return { reason: 'ImageUnavailable', message: waiting, definite };
  }
  return setupReasons.has(reason) ? { reason: 'ContainerNotCreated', message: waiting, definite: persists } : undefined;
}

export function crashOf({ state, lastState }: V1ContainerStatus): V1ContainerStateTerminated | undefined {
  const exit = state?.terminated ?? (state?.waiting && lastState?.terminated);
  return exit?.exitCode === 0 && state?.waiting?.reason !== 'CrashLoopBackOff' ? undefined : exit;
}

function crashTrouble(subject: string, container: V1ContainerStatus, exception?: string): Trouble | undefined {
  const { name, restartCount } = container;
  const exit = crashOf(container);
  if (!exit) return undefined;
  const why = exception ? `: ${exception}` : '; see kubectl logs --previous';
  const message = `${subject}: container ${name} exited with code ${exit.exitCode} (${exit.reason})${why}`;
  return { reason: 'PodCrashing', message, definite: restartCount >= crashesThatCount };
}
