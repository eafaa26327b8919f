import type { V1PodSpec } from '@kubernetes/client-node';
import { type Job, type Memory, openJobOf, pathOf, sides, type Version } from '../../../machines/index.ts';
import type { JobManager, Launch, Program, Verdict } from '../../flink/jobmanager.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels, launchGate } from '../../workload/labels.ts';
import { listPodsIn, podsIn } from '../context/cluster-objects.ts';
import { labelOf, type Pass } from '../context/context.ts';
import { type Line, lineTo } from '../context/jobmanager.ts';
import { flinkContainer } from '../context/pods.ts';
import { releaseOf } from '../context/revisions.ts';
import { leaveAlone } from '../scheduling/requeue.ts';
import { holding, mainNameOf } from './held-main.ts';

export const specLost: Verdict = {
  accepted: false,
  reason: 'Refused',
  message: "the ControllerRevision with this version's spec was deleted; edit the spec to release it anew",
};

/** Lets the pods on record start, and keeps any gate that is somebody else's. */
export async function liftGate(pass: Pass, { cluster, hosts }: Job): Promise<Verdict> {
  for (const { metadata, spec } of await listPodsIn(pass, cluster)) {
    const { schedulingGates = [] } = (spec ?? {}) as V1PodSpec;
    const others = schedulingGates.filter(({ name }) => name !== launchGate);
    if (others.length === schedulingGates.length || !hosts.includes(`${metadata.uid}/0`)) continue;
    const patch = { metadata: { uid: metadata.uid }, spec: { schedulingGates: others } };
    await pass.ports.kube.patch(resourceTypes.Pod, metadata, patch);
  }
  return { accepted: true };
}

/** Its container then does not run the job again, whatever its node has forgotten. */
export async function markLaunched(pass: Pass, memory: Memory): Promise<void> {
  for (const { cluster, container } of sides.flatMap((side) => openJobOf(memory[side]) ?? [])) {
    const isUnmarked = (pod: KubeObject): boolean =>
      flinkContainer(pod)?.containerID === container &&
      labelOf(pod, 'owner') !== undefined &&
      !labelOf(pod, 'launched');
    for (const { metadata } of container ? podsIn(pass, cluster).filter(isUnmarked) : []) {
      const patch = { metadata: { uid: metadata.uid, labels: { [labels.launched]: 'true' } } };
      await pass.ports.kube.patch(resourceTypes.Pod, metadata, patch);
    }
  }
}

/**
 * Starts the job if its `main` is held, and otherwise only holds that. However long `main` takes, the job therefore starts
 * by a later call, for which the machine has asked again.
 */
export async function submitJob(pass: Pass, version: Version, job: Job): Promise<Verdict | undefined> {
  const known = pass.scratch.job(job.id);
  const isFirstTry = known.isUnsent === undefined && !known.lookedFor;
  known.isUnsent ??= isFirstTry;
  if (isFirstTry && pass.scratch.heldMains.has(version.id)) leaveAlone(pass);
  const release = await releaseOf(pass, version);
  if (!release) return specLost;
  const { program } = release;
  const line = await lineToHost(pass, version, job, isFirstTry);
  const { jobManager } = line;
  const launch = { jobId: job.id, restorePath: pathOf(job.from), allowNonRestoredState: version.allowNonRestoredState };
  if (known.main === 'unheld') return runUnheld(pass, jobManager, program, launch);

  const started = await jobManager.start(program, mainNameOf(pass, version), launch);
  if (!started?.accepted) pass.scratch.leaveAloneUntil = 0;
  if (started) {
    pass.scratch.heldMains.delete(version.id);
    return started;
  }
  const verdict = await holding(pass, version, { line, program }, (main) => jobManager.hold(program, main));
  if (!verdict.accepted) return verdict;
  if (!known.main) known.submit.repeatAtOnce();
  known.main = verdict.unheld ? 'unheld' : 'held';
  return undefined;
}

/**
 * A job id guards against a repeat only within one JobManager process. A restarted one would take it again, and start
 * from the old state although the first job may have gone further, so for a repeat the pods are read past the cache.
 */
async function lineToHost(pass: Pass, version: Version, job: Job, isFirstTry: boolean): Promise<Line> {
  const line = await lineTo(pass, version, isFirstTry ? undefined : await listPodsIn(pass, job.cluster));
  if (line && job.hosts.includes(line.process.token)) return line;
  throw new Error('The JobManager that the job was meant for is gone');
}

async function runUnheld(pass: Pass, jobManager: JobManager, program: Program, launch: Launch): Promise<Verdict> {
  const known = pass.scratch.job(launch.jobId);
  const isFirstTry = known.isUnsent;
  known.isUnsent = false;
  const verdict = await jobManager.run(program, { ...launch, isFirstTry });
  if (!verdict.accepted || pass.reading.policy.preflight) return verdict;
  // With no check, nothing has shown that a SQL job's ids are stable.
  return { ...verdict, unstableIds: await jobManager.isSql(launch.jobId).catch(() => true) };
}
