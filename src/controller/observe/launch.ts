// What pods tell of a job that they start: an embedded one, or one that has a submitter.
import type { V1ContainerStateTerminated, V1JobStatus } from '@kubernetes/client-node';
import {
  type Cause,
  type ClusterFacts,
  type Job,
  type JobFacts,
  traitsOf,
  type Version,
} from '../../../machines/index.ts';
import { classifyError, showsSecondJob } from '../../flink/rest/programs.ts';
import type { KubeObject } from '../../kube/api.ts';
import { labelOf } from '../context/context.ts';
import { flinkContainer, statusOf } from '../context/pods.ts';

const jobManagers = (pods: KubeObject[]): KubeObject[] => pods.filter((pod) => labelOf(pod, 'role') === 'jobmanager');

function hasStarted(pod: KubeObject): boolean {
  const { state, lastState, restartCount = 0, containerID } = flinkContainer(pod) ?? {};
  // A container with no id has not run. As a pod is deleted, the kubelet calls it terminated even if it never created
  // it.
  const exit = state?.terminated?.reason === 'ContainerStatusUnknown' && !containerID ? undefined : state?.terminated;
  return restartCount > 0 || (state?.running ?? exit ?? lastState?.terminated) !== undefined;
}

/** Returns the tokens that JobManagers which have not started will have once they do. */
export function unstartedJobManagers(pods: KubeObject[]): string[] {
  return jobManagers(pods)
    .filter((pod) => !hasStarted(pod) && !pod.metadata.deletionTimestamp && statusOf(pod).phase !== 'Failed')
    .map(({ metadata }) => `${metadata.uid}/0`);
}

function isHeld(pods: KubeObject[]): boolean {
  return jobManagers(pods).some((pod) => statusOf(pod).conditions?.some(({ reason }) => reason === 'SchedulingGated'));
}

/**
 * No JobManager of the job has ever started. A recorded pod that is missing counts against that, since it may have run
 * the job before it went.
 */
export function hasNeverStarted(pods: KubeObject[], hosts: string[]): boolean {
  const present = jobManagers(pods);
  return (
    !present.some(hasStarted) &&
    hosts.every((host) => present.some(({ metadata }) => host.startsWith(`${metadata.uid}/`)))
  );
}

/** The JobManager's Job has failed. It does so with its first pod, which can be evicted before it was ever seen. */
function isExhausted(workloads: KubeObject[]): boolean {
  return jobManagers(workloads).some(({ status }) =>
    (status as V1JobStatus | undefined)?.conditions?.some((each) => each.type === 'Failed' && each.status === 'True'),
  );
}

export function embeddedFacts(
  pods: KubeObject[],
  workloads: KubeObject[],
  hosts: string[],
): Pick<ClusterFacts, 'held' | 'neverStarted' | 'exhausted'> {
  if (hosts.length === 0 && isExhausted(workloads)) return { neverStarted: false, exhausted: true };
  return { held: isHeld(pods), neverStarted: hasNeverStarted(pods, hosts) };
}

/** These exit codes come from a signal, which says nothing about the job. */
const signalled = new Set([129, 130, 137, 143]);

/**
 * The usual cause of each exit code. Flink logs so much after these errors that the kubelet's excerpt has lost them.
 */
const usualCauses: Record<number, string> = {
  2:
    'A JobManager ends so if main throws after it has submitted its job, as it does at a second job. ' +
    'Call execute once, or put all INSERT statements in one statement set',
  239: 'If Flink makes the TaskManager pods, check that its service account may list and create pods',
};

export function startersOf(pods: KubeObject[], version: Version, job: Job): KubeObject[] {
  return traitsOf(version).startedByJobManager
    ? jobManagers(pods)
    : pods.filter((pod) => labelOf(pod, 'job') === job.id);
}

export function exitOf(pod: KubeObject): V1ContainerStateTerminated | undefined {
  const { state, lastState } = flinkContainer(pod) ?? {};
  return state?.terminated ?? lastState?.terminated;
}

export function secondJobIn(pods: KubeObject[], version: Version, job: Job): boolean {
  return startersOf(pods, version, job).some((pod) => showsSecondJob(exitOf(pod)?.message ?? ''));
}

/** Returns why the pod that was to start the job gave up, or undefined if none has. */
export function refusalIn(
  pods: KubeObject[],
  version: Version,
  job: Job,
  { args, isListed, exceptions }: { args: string[]; isListed: boolean; exceptions?: Map<string, string> },
): Cause | undefined {
  const { startedByJobManager, startedBySubmitter } = traitsOf(version);
  for (const pod of startersOf(pods, version, job)) {
    const exit = exitOf(pod);
    const subject = `pod ${pod.metadata.name}`;
    if (!exit && startedBySubmitter && statusOf(pod).phase === 'Failed') {
      return {
        reason: 'SubmitterFailed',
        message: `${subject} failed before it submitted the job; run kubectl describe ${subject}`,
      };
    }
    if (!exit || (signalled.has(exit.exitCode) && startedByJobManager && exit.reason !== 'OOMKilled')) continue;
    // A pod that exited with 0 after the job was listed did its work, so the job's own failure is the cause.
    if (exit.exitCode === 0 && isListed) continue;
    const log = [exit.message ?? exit.reason, exceptions?.get(pod.metadata.name)].join('\n');
    const { reason, message } = classifyError(log, args);
    const usualCause = startedByJobManager && usualCauses[exit.exitCode];
    const hint = usualCause ? `. ${usualCause}` : '';
    return { reason, message: `${subject} exited with code ${exit.exitCode}: ${message}${hint}` };
  }
  return undefined;
}

/**
 * Returns a refusal if the job failed on its state. In application mode Flink lists such a job as failed, and refuses
 * no request.
 */
export function stateRefusalIn({ failures }: JobFacts): Cause | undefined {
  const { reason, message } = classifyError(failures?.rootCause ?? '', []);
  return reason === 'StateNotFound' || reason === 'StateIncompatible' ? { reason, message } : undefined;
}

export function isLeavingJobManager(pod: KubeObject): boolean {
  return labelOf(pod, 'role') === 'jobmanager' && pod.metadata.deletionTimestamp !== undefined;
}
