import type { V1ContainerStateTerminated, V1ContainerStatus, V1DeploymentStatus } from '@kubernetes/client-node';
import type { ClusterFacts } from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { labelOf } from '../context/context.ts';
import { flinkContainer, hasEnded, isOfStatefulSet, isStuck, blockedBy, statusOf } from '../context/pods.ts';

type PodProblem = NonNullable<ClusterFacts['podProblem']>;

/**
 * A problem is definite only after this long, since a registry can fail briefly and a Secret can arrive just after its
 * pod.
 */
const graceMs = 40_000;
const crashesThatCount = 2;
const imageReasons = new Set(['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName']);
const permanentReasons = new Set(['ErrImageNeverPull', 'InvalidImageName']);
const setupReasons = new Set(['CreateContainerConfigError', 'CreateContainerError', 'RunContainerError']);

const createdAt = ({ metadata }: KubeObject): number => Date.parse(metadata.creationTimestamp ?? '');

export const hasHadItsGrace = (object: KubeObject, now: number): boolean => now - createdAt(object) >= graceMs;

/**
 * The pod has ended and a newer one has its role. A kubelet that evicts a pod leaves its object, which may stay for
 * weeks.
 */
function wasReplaced(pod: KubeObject, pods: KubeObject[]): boolean {
  const follows = (other: KubeObject): boolean =>
    labelOf(other, 'role') === labelOf(pod, 'role') && !hasEnded(other) && createdAt(other) >= createdAt(pod);
  return hasEnded(pod) && pods.some(follows);
}

export function podsThatCount(pods: KubeObject[]): KubeObject[] {
  return pods.filter((pod) => !pod.metadata.deletionTimestamp && !wasReplaced(pod, pods));
}

/**
 * Returns why a cluster's pods are not up, and prefers a definite cause. `exceptions` has the root exception of each
 * pod that crashed.
 */
export function podProblemOf(
  pods: KubeObject[],
  deployments: KubeObject[],
  now: number,
  exceptions: ReadonlyMap<string, string> = new Map(),
): PodProblem | undefined {
  const problems = [
    ...deployments.map((deployment) => deploymentProblem(deployment, hasHadItsGrace(deployment, now))),
    ...podsThatCount(pods).flatMap((pod) => problemsOfPod(pod, hasHadItsGrace(pod, now), exceptions)),
    // A StatefulSet does not replace a pod that is still there.
    ...pods.flatMap((pod) => (isOfStatefulSet(pod) && isStuck(pod, now) ? { ...blockedBy(pod), definite: false } : [])),
  ].filter((podProblem) => podProblem !== undefined);
  problems.sort((a, b) => Number(b.definite) - Number(a.definite) || (a.message < b.message ? -1 : 1));
  return problems[0];
}

function deploymentProblem(deployment: KubeObject, persists: boolean): PodProblem | undefined {
  const { conditions = [] } = (deployment.status ?? {}) as V1DeploymentStatus;
  const failure = conditions.find(({ type, status }) => type === 'ReplicaFailure' && status === 'True');
  const subject = `${deployment.kind ?? 'Deployment'} ${deployment.metadata.name}`;
  return failure && refusedPods(subject, failure.message ?? '', persists);
}

export function refusedPods(subject: string, refusal: string, persists: boolean): PodProblem {
  const definite = persists && !refusal.includes('exceeded quota');
  const overQuota = /exceeded quota|minimum \w+ usage|limit to request ratio/.test(refusal);
  const message = `${subject} cannot create pods: ${refusal}`;
  return { reason: 'PodsRefused', message, definite, ...(overQuota && { overQuota }) };
}

function problemsOfPod(
  pod: KubeObject,
  persists: boolean,
  exceptions: ReadonlyMap<string, string>,
): (PodProblem | undefined)[] {
  const { conditions = [], initContainerStatuses = [], containerStatuses = [] } = statusOf(pod);
  const subject = `pod ${pod.metadata.name}`;
  const unscheduled = conditions.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  if (unscheduled?.reason === 'SchedulingGated') return [];
  if (unscheduled) return [{ reason: 'Unschedulable', message: `${subject}: ${unscheduled.message}`, definite: false }];
  // A submitter that has exited is no problem of the cluster's. Its exit is judged as the job's verdict.
  const hasExited = labelOf(pod, 'role') === 'submitter' && flinkContainer(pod)?.state?.terminated;
  return (hasExited ? [] : [...initContainerStatuses, ...containerStatuses]).map((container) => {
    const exception = container === flinkContainer(pod) ? exceptions.get(pod.metadata.name) : undefined;
    return setupProblem(subject, container, persists) ?? crashProblem(subject, container, exception);
  });
}

function setupProblem(subject: string, container: V1ContainerStatus, persists: boolean): PodProblem | undefined {
  const { reason = '', message = '' } = container.state?.waiting ?? {};
  const waiting = `${subject}: ${reason}: ${message}`;
  if (imageReasons.has(reason)) {
    const definite = persists || permanentReasons.has(reason) || /not found|manifest unknown/i.test(message);
    return { reason: 'ImageUnavailable', message: waiting, definite };
  }
  return setupReasons.has(reason) ? { reason: 'ContainerNotCreated', message: waiting, definite: persists } : undefined;
}

export function crashOf({ state, lastState }: V1ContainerStatus): V1ContainerStateTerminated | undefined {
  const exit = state?.terminated ?? (state?.waiting && lastState?.terminated);
  return exit?.exitCode === 0 && state?.waiting?.reason !== 'CrashLoopBackOff' ? undefined : exit;
}

function crashProblem(subject: string, container: V1ContainerStatus, exception?: string): PodProblem | undefined {
  const { name, restartCount } = container;
  const exit = crashOf(container);
  if (!exit) return undefined;
  const why = exception ? `: ${exception}` : `; run kubectl logs --previous ${subject.replace(' ', '/')} -c ${name}`;
  const message = `${subject}: container ${name} exited with code ${exit.exitCode} (${exit.reason})${why}`;
  return { reason: 'PodCrashing', message, definite: restartCount >= crashesThatCount };
}
