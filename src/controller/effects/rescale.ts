import type { JobFacts, Version } from '../../../machines/index.ts';
import { isRefusal, resourceTypes } from '../../kube/api.ts';
import { sameJson } from '../../util/json.ts';
import { podsIn } from '../context/cluster-objects.ts';
import { labelOf, type Pass } from '../context/context.ts';
import { requireLine } from '../context/jobmanager.ts';
import { releaseOf } from '../context/revisions.ts';
import { holding } from './held-main.ts';
import { stateToCheck } from './preflight.ts';

interface Rescale {
  jobId: string;
  candidate: Version;
  live: Version;
}

/** Undefined while the job has yet to run at the candidate's parallelism. */
export async function rescaleJob(pass: Pass, { jobId, candidate, live }: Rescale): Promise<JobFacts['rescale']> {
  const release = await releaseOf(pass, candidate);
  if (!release) return 'refused';
  const { program, resizing } = release;
  if (resizing && 'reactive' in resizing) {
    return resizing.reactive || candidate.workers >= live.workers ? 'done' : 'refused';
  }
  // A vertex that is no longer named would have to go back to a parallelism that only `main` knows.
  const before = (await releaseOf(pass, live))?.resizing;
  const named = before && 'vertices' in before ? Object.keys(before.vertices) : [];
  if (named.some((id) => resizing?.vertices[id] === undefined)) return 'refused';

  const line = await requireLine(pass, candidate);
  const { jobManager } = line;
  const scratch = pass.scratch.rescale(jobId, candidate.id);
  scratch.asked ??= await (resizing
    ? jobManager.adaptVertices(jobId, resizing.vertices)
    : holding(pass, candidate, { line, program }, async (main) =>
        jobManager.adapt(jobId, program, main, await stateToCheck(pass, candidate, live)),
      ));
  if (!scratch.asked) return 'refused';
  const layout = await jobManager.layout(jobId);
  if (!layout || !sameJson(layout.parallelism, scratch.asked)) return undefined;
  if (candidate.workers > 0) await spareBusyWorkers(pass, candidate, layout.hosts);
  return 'done';
}

const deletionCost = 'controller.kubernetes.io/pod-deletion-cost';

/** A Deployment that shrinks takes its cheapest pods. Left to itself it could take a busy one, and fail the job. */
async function spareBusyWorkers(pass: Pass, { cluster, workers }: Version, busy: string[]): Promise<void> {
  const pods = podsIn(pass, cluster).filter((pod) => labelOf(pod, 'role') === 'taskmanager');
  if (pods.length <= workers) return;
  for (const { metadata, status } of pods) {
    const { podIP = '' } = (status ?? {}) as { podIP?: string };
    const annotations = { [deletionCost]: busy.includes(podIP) ? '1' : '-1' };
    await pass.ports.kube.patch(resourceTypes.Pod, metadata, { metadata: { annotations } }).catch((error: unknown) => {
      if (!isRefusal(error, 403, 404)) throw error;
    });
  }
}
