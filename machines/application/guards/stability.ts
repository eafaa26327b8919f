// The verdict on a job that was just started: whether it has proved itself, is still on its way, or has failed.
import { forActiveJob, type JobView, type MachineContext } from '../../model/context.ts';
import { defaultToleratedFailures } from '../../model/desired.ts';
import { traitsOf } from '../../model/launch.ts';
import { isLost, mainIsAwaited, missingTooLong, neverArrived } from '../../model/missing-job.ts';
import { deadlinePassed } from './job.ts';

const tolerated = ({ desired }: MachineContext): number => desired.policy.toleratedFailures ?? defaultToleratedFailures;

const ranFor = ({ listing }: JobView, ms: number): boolean => (listing?.steadyForMs ?? -1) >= ms;

/** A job can run well and never be able to checkpoint, so a new version that takes checkpoints must complete one. */
function owesCheckpoint({ version, facts }: JobView): boolean {
  return !version.proven && facts.checkpoints?.periodic !== false && facts.firstCheckpoint?.possible !== false;
}

function awaitsCheckpoint(view: JobView, ms: number): boolean {
  const { checkpoints } = view.facts;
  return ranFor(view, ms) && owesCheckpoint(view) && checkpoints !== undefined && !checkpoints.inProgress;
}

/** After a checkpoint it has committed output, so it counts whatever else has happened. */
export const jobHasCommitted = forActiveJob(({ job }) => job.checkpoint !== undefined || job.finished);

export const jobIsStable = forActiveJob(
  (view, { limits }) =>
    view.job.checkpoint !== undefined || view.job.finished || (ranFor(view, limits.soakMs) && !owesCheckpoint(view)),
);

export const firstCheckpointIsDue = forActiveJob((view, { limits }) => awaitsCheckpoint(view, limits.soakMs));

/** A job whose release has failed is asked only once, since a checkpoint may well make it fail again. */
export const firstCheckpointNotTriggered = forActiveJob(
  (view, { limits }) => awaitsCheckpoint(view, limits.soakMs) && !view.facts.firstCheckpoint,
);

/** Flink bounds a checkpoint itself, so one that it calls in progress is waited for. */
export const jobCannotCheckpoint = forActiveJob((view, context) => {
  const { firstCheckpoint } = view.facts;
  const { soakMs, jobStartMs } = context.limits;
  if (!firstCheckpoint || !owesCheckpoint(view)) return false;
  return firstCheckpoint.failed > tolerated(context) || awaitsCheckpoint(view, soakMs + jobStartMs);
});

/** Where pods start the job, their trouble is its own. */
function podsFailIt({ version, listing, cluster }: JobView): boolean {
  return traitsOf(version).startedByPod && cluster?.podProblem?.definite === true && listing?.steadyForMs === undefined;
}

/** It has failed for good or more often than is tolerated, and the cause can be told. */
export const jobKeepsFailing = forActiveJob((view, context) => {
  const { count = 0, attempts = count } = view.facts.failures ?? {};
  return (
    attempts > (view.listing?.end ? 0 : tolerated(context)) ||
    view.facts.checkpoints?.final ||
    podsFailIt(view) ||
    isLost(view, context) ||
    neverArrived(view, context)
  );
});

/** The listing shows its end seconds before Flink's cached answers give the cause. */
export const jobHasEnded = forActiveJob(({ listing }) => listing?.end !== undefined);

const makesProgress = ({ listing }: JobView): boolean =>
  (listing?.steadyForMs ?? listing?.restoringForMs) !== undefined;

/** The deadline limits a lack of progress. Renewing it at half time keeps writes rare. */
export const jobNeedsMoreTime = forActiveJob((view, context) => {
  const { memory, now, limits } = context;
  const isAtWork = makesProgress(view) || mainIsAwaited(view, context);
  return isAtWork && (memory.deadline ?? now) - now < limits.jobStartMs / 2;
});

export const restoreIsOverdue = forActiveJob(
  ({ job, listing }, { desired, now }) =>
    listing?.restoringForMs !== undefined && now - job.submittedAt >= (desired.policy.restoreMs ?? Infinity),
);

/** Such a restore may never end, so a newer spec does not wait for it. */
export const restoreIsLong = forActiveJob(
  ({ listing }, { limits }) => (listing?.restoringForMs ?? -1) >= limits.jobStartMs,
);

/** The job's state is looked at first: an operator that was away must not fail a job that runs. */
export const jobIsOverdue = forActiveJob(
  (view, context) =>
    deadlinePassed(context) &&
    !mainIsAwaited(view, context) &&
    // The deadline may have passed while `main` ran, and the job's own time begins only after that.
    context.now - view.job.submittedAt >= context.limits.jobStartMs &&
    (view.listing ? !makesProgress(view) : missingTooLong(view, context)),
);

export function startHasFailed(context: MachineContext, side: 'live' | 'candidate'): boolean {
  return [jobKeepsFailing, jobCannotCheckpoint, restoreIsOverdue, jobIsOverdue].some((guard) => guard(context, side));
}
