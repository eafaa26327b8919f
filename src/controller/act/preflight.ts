import { openJobOf } from '../../../machines/application/situation.ts';
import type { Version } from '../../../machines/vocabulary/memory.ts';
import type { Release } from '../../apis/kind.ts';
import type { StateCheck, Verdict } from '../../flink/jobmanager.ts';
import type { Pass } from '../context.ts';
import { reach } from '../observe/cluster.ts';
import { releaseOf } from '../revisions.ts';

/** Plans the candidate's job and, if it is to take state over, checks that the state fits it. */
export async function preflight(
  pass: Pass,
  candidate: Version,
  release: Release,
  live: Version | undefined,
): Promise<Verdict> {
  const { program, plannedOn } = release;
  if (plannedOn === 'nothing' || (plannedOn === 'trial' && !candidate.trial)) return { accepted: true };
  const jobManager = await reach(pass, candidate);
  const verdict = await jobManager.plan(program);
  const state = verdict.accepted ? await stateToCheck(pass, candidate, live) : undefined;
  return state ? jobManager.checkState(program, state) : verdict;
}

/** With no job to protect, the submission itself is the check. */
async function stateToCheck(
  pass: Pass,
  candidate: Version,
  live: Version | undefined,
): Promise<StateCheck | undefined> {
  const { stateless, allowNonRestoredState } = pass.reading.policy;
  const job = openJobOf(live);
  if (!live || !job || allowNonRestoredState) return undefined;
  if (candidate.restore) return candidate.restore.path ? { path: candidate.restore.path, names: {} } : undefined;
  if (stateless) return undefined;
  const { checkpointDirectory } = (await releaseOf(pass, live)) ?? {};
  const names = await reach(pass, live)
    .then((jobManager) => jobManager.vertexNames(job.id))
    .catch(() => ({}));
  return { job: { jobId: job.id, checkpointDirectory, knownCheckpoint: job.checkpoint?.path }, names };
}
