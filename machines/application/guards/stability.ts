// The verdict on a job that was just started: it is stable, is still starting, or has failed.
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

/**
 * The job has completed a checkpoint or has finished. It has then committed output, so it goes live whatever else has
 * happened.
 */
export const jobHasCommitted = forActiveJob(({ job }) => job.checkpoint !== undefined || job.finished);

/** The job has completed a checkpoint or has finished. One that owes no checkpoint only has to outlast the soak. */
export const jobIsStable = forActiveJob(
  (view, { limits }) =>
    view.job.checkpoint !== undefined || view.job.finished || (ranFor(view, limits.soakMs) && !owesCheckpoint(view)),
);

export const firstCheckpointIsDue = forActiveJob((view, { limits }) => awaitsCheckpoint(view, limits.soakMs));

/**
 * The job is due for its first checkpoint and was never asked for one. A job whose release has failed is asked only
 * once, since a checkpoint may make it fail again.
 */
export const firstCheckpointNotTriggered = forActiveJob(
  (view, { limits }) => awaitsCheckpoint(view, limits.soakMs) && !view.facts.firstCheckpoint,
);

/**
 * Too many of the job's first checkpoints have failed, or Flink has started none. One in progress is waited for, since
 * Flink has a timeout of its own.
 */
export const jobCannotCheckpoint = forActiveJob((view, context) => {
  const { firstCheckpoint } = view.facts;
  const { soakMs, jobStartMs } = context.limits;
  if (!firstCheckpoint || !owesCheckpoint(view)) return false;
  return firstCheckpoint.failed > tolerated(context) || awaitsCheckpoint(view, soakMs + jobStartMs);
});

/** A job that its pods start has failed if those pods have a definite problem. */
function podsFailIt({ version, listing, cluster }: JobView): boolean {
  return traitsOf(version).startedByPod && cluster?.podProblem?.definite === true && listing?.steadyForMs === undefined;
}

/** The job has failed for good, or more often than is tolerated, and its cause is known. */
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

/** Flink lists the job as ended. That shows some seconds before its cached answers give the cause. */
export const jobHasEnded = forActiveJob(({ listing }) => listing?.end !== undefined);

const makesProgress = ({ listing }: JobView): boolean =>
  (listing?.steadyForMs ?? listing?.restoringForMs) !== undefined;

/**
 * The job is making progress, so its deadline is extended. That is done only when half the time has passed, to keep
 * status writes rare.
 */
export const jobNeedsMoreTime = forActiveJob((view, context) => {
  const { memory, now, limits } = context;
  const isAtWork = makesProgress(view) || mainIsAwaited(view, context);
  return isAtWork && (memory.deadline ?? now) - now < limits.jobStartMs / 2;
});

export const restoreIsOverdue = forActiveJob(
  ({ job, listing }, { desired, now }) =>
    listing?.restoringForMs !== undefined && now - job.submittedAt >= (desired.policy.restoreMs ?? Infinity),
);

/**
 * The job has been restoring for longer than a whole start may take. It may never finish, so a newer spec does not wait
 * for it.
 */
export const restoreIsLong = forActiveJob(
  ({ listing }, { limits }) => (listing?.restoringForMs ?? -1) >= limits.jobStartMs,
);

/**
 * The job's deadline has passed and it is making no progress. The deadline alone is not enough, or an operator that was
 * away would fail a job that runs.
 */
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
