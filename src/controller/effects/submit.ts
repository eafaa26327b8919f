import type { V1PodSpec } from '@kubernetes/client-node';
import { activeJobOf, type Job, type MachineMemory, pathOf, sides, type Version } from '../../../machines/index.ts';
import type { JobManager, Launch, Program, Verdict } from '../../flink/jobmanager.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels, schedulingGate } from '../../workload/labels.ts';
import { listPodsIn, podsIn } from '../context/cluster-objects.ts';
import { labelOf, type ReconcileContext } from '../context/context.ts';
import { connect, type JobManagerConnection } from '../context/jobmanager.ts';
import { flinkContainer } from '../context/pods.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { pausePolling } from '../scheduling/requeue.ts';
import { holding, mainNameOf } from './held-main.ts';

export const revisionMissing: Verdict = {
  accepted: false,
  reason: 'Refused',
  message: "the ControllerRevision with this version's spec was deleted; edit the spec to release it anew",
};

/** Lets the pods on record start, and keeps any gate that is somebody else's. */
export async function removeSchedulingGate(ctx: ReconcileContext, { cluster, hosts }: Job): Promise<Verdict> {
  for (const { metadata, spec } of await listPodsIn(ctx, cluster)) {
    const { schedulingGates = [] } = (spec ?? {}) as V1PodSpec;
    const others = schedulingGates.filter(({ name }) => name !== schedulingGate);
    if (others.length === schedulingGates.length || !hosts.includes(`${metadata.uid}/0`)) continue;
    const patch = { metadata: { uid: metadata.uid }, spec: { schedulingGates: others } };
    await ctx.ports.kube.patch(resourceTypes.Pod, metadata, patch);
  }
  return { accepted: true };
}

/** Its container then does not run the job again, whatever its node has forgotten. */
export async function markLaunched(ctx: ReconcileContext, memory: MachineMemory): Promise<void> {
  for (const { cluster, container } of sides.flatMap((side) => activeJobOf(memory[side]) ?? [])) {
    const isUnmarked = (pod: KubeObject): boolean =>
      flinkContainer(pod)?.containerID === container &&
      labelOf(pod, 'owner') !== undefined &&
      !labelOf(pod, 'launched');
    for (const { metadata } of container ? podsIn(ctx, cluster).filter(isUnmarked) : []) {
      const patch = { metadata: { uid: metadata.uid, labels: { [labels.launched]: 'true' } } };
      await ctx.ports.kube.patch(resourceTypes.Pod, metadata, patch);
    }
  }
}

/**
 * Starts the job if its `main` is held, and otherwise only holds that. However long `main` takes, the job therefore starts
 * by a later call, for which the machine has asked again.
 */
export async function submitJob(ctx: ReconcileContext, version: Version, job: Job): Promise<Verdict | undefined> {
  const known = ctx.cache.job(job.id);
  const isFirstTry = known.isUnsent === undefined && !known.lookedFor;
  known.isUnsent ??= isFirstTry;
  if (isFirstTry && ctx.cache.heldMains.has(version.id)) pausePolling(ctx);
  const release = await releaseSpecOf(ctx, version);
  if (!release) return revisionMissing;
  const { program } = release;
  const connection = await connectToRecordedJobManager(ctx, version, job, isFirstTry);
  const { jobManager } = connection;
  const launch = { jobId: job.id, restorePath: pathOf(job.from), allowNonRestoredState: version.allowNonRestoredState };
  if (known.main === 'unheld') return runUnheld(ctx, jobManager, program, launch);

  const started = await jobManager.start(program, mainNameOf(ctx, version), launch);
  if (!started?.accepted) ctx.cache.pollingPausedUntil = 0;
  if (started) {
    ctx.cache.heldMains.delete(version.id);
    return started;
  }
  const verdict = await holding(ctx, version, { connection, program }, (main) => jobManager.hold(program, main));
  if (!verdict.accepted) return verdict;
  if (!known.main) known.submit.repeatAtOnce();
  known.main = verdict.unheld ? 'unheld' : 'held';
  return undefined;
}

/**
 * A job id guards against a repeat only within one JobManager process. A restarted one would take it again, and start
 * from the old state although the first job may have gone further, so for a repeat the pods are read past the cache.
 */
async function connectToRecordedJobManager(
  ctx: ReconcileContext,
  version: Version,
  job: Job,
  isFirstTry: boolean,
): Promise<JobManagerConnection> {
  const connection = await connect(ctx, version, isFirstTry ? undefined : await listPodsIn(ctx, job.cluster));
  if (connection && job.hosts.includes(connection.process.token)) return connection;
  throw new Error('The JobManager that the job was meant for is gone');
}

async function runUnheld(
  ctx: ReconcileContext,
  jobManager: JobManager,
  program: Program,
  launch: Launch,
): Promise<Verdict> {
  const known = ctx.cache.job(launch.jobId);
  const isFirstTry = known.isUnsent;
  known.isUnsent = false;
  const verdict = await jobManager.run(program, { ...launch, isFirstTry });
  if (!verdict.accepted || ctx.parsed.policy.preflight) return verdict;
  // With no check, nothing has shown that a SQL job's ids are stable.
  return { ...verdict, unstableIds: await jobManager.isSql(launch.jobId).catch(() => true) };
}
