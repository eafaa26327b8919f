import { type JobFacts, outcomeWithoutFlink, type Version } from '../../../machines/index.ts';
import { hasStatusCode, resourceTypes } from '../../kube/api.ts';
import { sameJson } from '../../util/json.ts';
import { podsIn } from '../context/cluster-objects.ts';
import { labelOf, type ReconcileContext } from '../context/context.ts';
import { connectOrThrow } from '../context/jobmanager.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { holdMain } from './held-main.ts';
import { stateToCheck } from './preflight.ts';

interface Rescale {
  jobId: string;
  candidate: Version;
  live: Version;
}

/**
 * Asks Flink to rescale the job in place. Resolves to undefined while the job does not yet run at the candidate's
 * parallelism.
 */
export async function rescaleJob(
  ctx: ReconcileContext,
  { jobId, candidate, live }: Rescale,
): Promise<JobFacts['rescale']> {
  const release = await releaseSpecOf(ctx, candidate);
  if (!release) return 'refused';
  const { program } = release;
  const resizing = candidate.sizes ? { vertices: candidate.sizes.vertices } : release.resizing;
  const before = { workers: live.workers, resizing: (await releaseSpecOf(ctx, live))?.resizing };
  const outcome = candidate.resizes ? undefined : outcomeWithoutFlink(before, { workers: candidate.workers, resizing });
  if (outcome) return outcome;

  const connection = await connectOrThrow(ctx, candidate);
  const { jobManager } = connection;
  const cache = ctx.cache.rescale(jobId, candidate);
  cache.asked ??= await (resizing && 'vertices' in resizing
    ? jobManager.adaptVertices(jobId, resizing.vertices)
    : holdMain(ctx, candidate, { connection, program }, async (main) =>
        jobManager.adapt(jobId, program, main, await stateToCheck(ctx, candidate, live)),
      ));
  if (!cache.asked) return 'refused';
  const layout = await jobManager.layout(jobId);
  if (!layout || !sameJson(layout.parallelism, cache.asked)) return undefined;
  if (candidate.workers > 0) await spareBusyWorkers(ctx, candidate, layout.hosts);
  return 'done';
}

const deletionCost = 'controller.kubernetes.io/pod-deletion-cost';

/**
 * Marks the idle TaskManagers as the cheapest to delete. Otherwise a Deployment that shrinks could take a busy one, and
 * fail the job.
 */
async function spareBusyWorkers(ctx: ReconcileContext, { cluster, workers }: Version, busy: string[]): Promise<void> {
  const pods = podsIn(ctx, cluster).filter((pod) => labelOf(pod, 'role') === 'taskmanager');
  if (pods.length <= workers) return;
  for (const { metadata, status } of pods) {
    const { podIP = '' } = (status ?? {}) as { podIP?: string };
    const annotations = { [deletionCost]: busy.includes(podIP) ? '1' : '-1' };
    await ctx.ports.kube.patch(resourceTypes.Pod, metadata, { metadata: { annotations } }).catch((error: unknown) => {
      if (!hasStatusCode(error, 403, 404)) throw error;
    });
  }
}
