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
import { holdMain, mainNameOf } from './held-main.ts';

export const revisionMissing: Verdict = {
  accepted: false,
  reason: 'Refused',
  message:
    "the ControllerRevision with this version's spec was deleted; run kubectl flink restart to release the current spec",
};

/** Lets the job's recorded JobManager pods start, and keeps any scheduling gate that is somebody else's. */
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

/**
 * Labels the pod of a JobManager that has started its job. Its container then does not run the job again, even if its
 * node has lost the marker file.
 */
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
 * Starts the job if its `main` is held. Otherwise it only holds `main`, and resolves to undefined. The job thus always
 * starts by a later call that the machine has asked for again, however long `main` takes.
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
  const verdict = await holdMain(ctx, version, { connection, program }, (main) => jobManager.hold(program, main));
  if (!verdict.accepted) return verdict;
  if (!known.main) known.submit.repeatAtOnce();
  known.main = verdict.unheld ? 'unheld' : 'held';
  return undefined;
}

/**
 * Connects only to the JobManager process that the job was meant for. A restarted one would accept the same job id
 * again and start from the old state, so before a repeat the pods are read from the API server.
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
  // With the pre-flight check off, a SQL job's operator ids are taken to be unstable, since nothing has shown
  // otherwise.
  return { ...verdict, unstableIds: await jobManager.isSql(launch.jobId).catch(() => true) };
}
