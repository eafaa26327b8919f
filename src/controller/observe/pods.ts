import type { V1ContainerStatus, V1DeploymentStatus, V1PodStatus } from '@kubernetes/client-node';
import type { ClusterFacts } from '../../../machines/vocabulary/observed.ts';
import type { KubeObject } from '../../kube/api.ts';
import { mainContainer } from '../../workload/pod-template.ts';
import { labelOf } from '../context.ts';

type Trouble = NonNullable<ClusterFacts['trouble']>;

export interface JobManagerProcess {
  pod: string;
  ip: string;
  ready: boolean;
  /** Changes when the process is restarted, in this pod or in another. */
  token: string;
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

/** The JobManagers among a cluster's pods that are running now, the ready ones first. */
export function jobManagerProcesses(pods: KubeObject[]): JobManagerProcess[] {
  const processes = pods.flatMap((pod) => {
    const { podIP, phase } = statusOf(pod);
    const flink = flinkContainer(pod);
    const runs = flink?.state?.running && phase !== 'Failed' && !pod.metadata.deletionTimestamp;
    if (labelOf(pod, 'role') !== 'jobmanager' || !runs || !podIP) return [];
    return [
      { pod: pod.metadata.name, ip: podIP, ready: flink.ready, token: `${pod.metadata.uid}/${flink.restartCount}` },
    ];
  });
  return processes.sort((a, b) => Number(b.ready) - Number(a.ready) || (a.pod < b.pod ? -1 : 1));
}

/** A registry can hiccup, and a Secret can arrive just after the pod that needs it. */
const graceMs = 40_000;
const crashesThatCount = 2;
const imageReasons = new Set(['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName']);
const hopelessReasons = new Set(['ErrImageNeverPull', 'InvalidImageName']);
const setupReasons = new Set(['CreateContainerConfigError', 'CreateContainerError', 'RunContainerError']);

/** Why a cluster's pods are not up; a definite cause wins. */
export function troubleOf(pods: KubeObject[], deployments: KubeObject[], now: number): Trouble | undefined {
  const persists = ({ metadata }: KubeObject): boolean => now - Date.parse(metadata.creationTimestamp ?? '') >= graceMs;
  const troubles = [
    ...deployments.map((deployment) => deploymentTrouble(deployment, persists(deployment))),
    ...pods.filter(({ metadata }) => !metadata.deletionTimestamp).flatMap((pod) => podTroubles(pod, persists(pod))),
  ].filter((trouble) => trouble !== undefined);
  troubles.sort((a, b) => Number(b.definite) - Number(a.definite) || (a.message < b.message ? -1 : 1));
  return troubles[0];
}

function deploymentTrouble(deployment: KubeObject, persists: boolean): Trouble | undefined {
  const { conditions = [] } = (deployment.status ?? {}) as V1DeploymentStatus;
  const failure = conditions.find(({ type, status }) => type === 'ReplicaFailure' && status === 'True');
  if (!failure) return undefined;
  const message = `${deployment.kind ?? 'Deployment'} ${deployment.metadata.name} cannot create pods: ${failure.message}`;
  const definite = persists && !failure.message?.includes('exceeded quota');
  const overQuota = /exceeded quota|minimum \w+ usage|limit to request ratio/.test(failure.message ?? '');
  return { reason: 'PodsRefused', message, definite, ...(overQuota && { overQuota }) };
}

function podTroubles(pod: KubeObject, persists: boolean): (Trouble | undefined)[] {
  const { conditions = [], initContainerStatuses = [], containerStatuses = [] } = statusOf(pod);
  const subject = `pod ${pod.metadata.name}`;
  const unscheduled = conditions.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  if (unscheduled?.reason === 'SchedulingGated') return [];
  if (unscheduled) return [{ reason: 'Unschedulable', message: `${subject}: ${unscheduled.message}`, definite: false }];
  // A submitter that exits has given its verdict on the job, and is no part of the cluster.
  const isSpent = labelOf(pod, 'role') === 'submitter' && flinkContainer(pod)?.state?.terminated;
  return (isSpent ? [] : [...initContainerStatuses, ...containerStatuses]).map((container) =>
    containerTrouble(subject, container, persists),
  );
}

function containerTrouble(subject: string, container: V1ContainerStatus, persists: boolean): Trouble | undefined {
  const { reason = '', message = '' } = container.state?.waiting ?? {};
  const waiting = `${subject}: ${reason}: ${message}`;
  if (imageReasons.has(reason)) {
    const definite = persists || hopelessReasons.has(reason) || /not found|manifest unknown/i.test(message);
    return { reason: 'ImageUnavailable', message: waiting, definite };
  }
  if (setupReasons.has(reason)) return { reason: 'ContainerNotCreated', message: waiting, definite: persists };
  return crashTrouble(subject, container);
}

function crashTrouble(
  subject: string,
  { name, state, lastState, restartCount }: V1ContainerStatus,
): Trouble | undefined {
  const exit = state?.terminated ?? (state?.waiting && lastState?.terminated);
  if (!exit || (exit.exitCode === 0 && state?.waiting?.reason !== 'CrashLoopBackOff')) return undefined;
  const message = `${subject}: container ${name} exited with code ${exit.exitCode} (${exit.reason}); see kubectl logs --previous`;
  return { reason: 'PodCrashing', message, definite: restartCount >= crashesThatCount };
}
