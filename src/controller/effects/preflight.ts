import { openJobOf, pathOf, type Version } from '../../../machines/index.ts';
import type { Release } from '../../apis/kind.ts';
import type { StateCheck, Verdict } from '../../flink/jobmanager.ts';
import type { Pass } from '../context/context.ts';
import { reach, requireLine } from '../context/jobmanager.ts';
import { releaseOf } from '../context/revisions.ts';
import { holding, isStartedByHelper } from './held-main.ts';

/** Holds the candidate's `main`, and checks that its job can take the state over. */
export async function preflight(
  pass: Pass,
  candidate: Version,
  release: Release,
  live: Version | undefined,
): Promise<Verdict> {
  const { program, plannedOn } = release;
  if (plannedOn === 'nothing' || (plannedOn === 'trial' && !candidate.trial)) return { accepted: true };
  const check = await stateToCheck(pass, candidate, live);
  const line = await requireLine(pass, candidate);
  pass.scratch.cluster(candidate.cluster).plannedBy = line.process.token;
  return holding(pass, candidate, { line, program }, (main) => line.jobManager.hold(program, main, check));
}

/** With no job to protect, the submission itself shows whether the state fits. It must only not put that state at risk. */
export async function stateToCheck(pass: Pass, candidate: Version, live: Version | undefined): Promise<StateCheck> {
  const { stateless, allowNonRestoredState, initialState, updateFrom } = pass.reading.policy;
  const job = openJobOf(live);
  const inherits =
    (!stateless || candidate.moves === true) && (job !== undefined || pathOf(live?.resume) !== undefined);
  const restores = candidate.restore ? Boolean(candidate.restore.path) : inherits || (!live && Boolean(initialState));
  const check = { restores, allowNonRestoredState, renumbers: isStartedByHelper(candidate), names: {} };
  if (!live || !job || !restores) return check;
  if (candidate.restore) return { ...check, path: candidate.restore.path, asItIs: true };

  const { checkpointDirectory } = (await releaseOf(pass, live)) ?? {};
  const names = await reach(pass, live)
    .then((jobManager) => jobManager.vertexNames(job.id))
    .catch(() => ({}));
  const asItIs = updateFrom === 'checkpoint' && candidate.mode !== 'BlueGreen';
  return {
    ...check,
    job: { jobId: job.id, checkpointDirectory, knownCheckpoint: job.checkpoint?.path },
    names,
    asItIs,
  };
}
