import {
  activeJobView,
  forActiveJob,
  type JobSelector,
  type JobView,
  type MachineContext,
  savepointOf,
} from '../../model/context.ts';
import { pathOf } from '../../model/restore.ts';
import { stateFromJobManager } from '../latest-state.ts';
import { deadlinePassed, endWouldDeleteState, jobIsDown, jobRanToItsEnd } from './job.ts';

const attemptsBeforeSettlingForCheckpoint = 3;

export const savepointNotTriggered = forActiveJob(
  ({ facts, listing }) => facts.savepoint === 'absent' && listing && !listing.end,
);

/**
 * A savepoint that Flink calls in progress has its deadline extended, since Flink has a timeout of its own. That is
 * done only when half the time has passed, to keep status writes rare.
 */
export const savepointNeedsMoreTime = forActiveJob(
  (view, { memory, now, limits }) =>
    savepointOf(view)?.status === 'running' && (memory.deadline ?? now) - now < limits.jobManagerTimeoutMs / 2,
);

export const savepointCompleted = forActiveJob((view) => savepointOf(view)?.status === 'completed');

export const stoppedWithSavepoint = forActiveJob((view) => {
  const latestState = stateFromJobManager(view);
  return latestState?.kind === 'state' && latestState.stoppedJob;
});

export const savepointFailed = forActiveJob((view, context) => {
  const status = savepointOf(view)?.status;
  return status === 'failed' || (status !== 'running' && deadlinePassed(context));
});

export function jobEndedOtherwise(context: MachineContext, which: JobSelector): boolean {
  return jobIsDown(context, which) || jobRanToItsEnd(context, which);
}

/**
 * The job has committed nothing since the state that it started from, because it takes checkpoints and has completed
 * none. If it runs it may complete one at any moment, so its checkpoints must be retained.
 */
function noCheckpointSinceRestore({ job, facts, listing }: JobView): boolean {
  const { periodic, unretained } = facts.checkpoints ?? {};
  return job.from.kind !== 'empty' && periodic === true && !(unretained && listing?.steadyForMs !== undefined);
}

/** Cancelling the job loses nothing: recent state outlives it, or its version has never been stable. */
const canFallBackToCheckpoint = forActiveJob((view, { desired, now }) => {
  const { checkpoint, submittedAt } = view.job;
  const isRecent = now - (checkpoint?.at ?? submittedAt) <= desired.policy.maxCheckpointAgeMs;
  if (checkpoint) return checkpoint.path !== undefined && isRecent;
  return !view.version.proven || (noCheckpointSinceRestore(view) && isRecent);
});

export function savepointFailedAndCanUseCheckpoint(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  const startsElsewhere = candidate?.restore !== undefined && candidate.restore.path !== pathOf(live?.job?.from);
  const losesState = endWouldDeleteState(context, 'live') && !startsElsewhere;
  return savepointFailed(context, 'live') && canFallBackToCheckpoint(context, 'live') && !losesState;
}

export function savepointFailedButEmptyIsAllowed(context: MachineContext): boolean {
  const { mayStartEmpty, stateless } = context.desired.policy;
  return savepointFailed(context, 'live') && (mayStartEmpty || stateless) && !context.memory.candidate?.moves;
}

export function savepointFailedOutsideRelease(context: MachineContext): boolean {
  return savepointFailed(context, 'live') && !context.memory.candidate;
}

/**
 * The update is to use a checkpoint, and can: the live job runs, takes checkpoints that are retained as far as is
 * known, and keeps its Flink version.
 */
export function checkpointMayCarryUpdate(context: MachineContext): boolean {
  const view = activeJobView(context, 'live');
  if (context.desired.policy.updateFrom !== 'checkpoint' || !view?.facts.checkpoints?.periodic) return false;
  const { job, facts, listing } = view;
  const { engine } = context.memory.candidate ?? view.version;
  if (facts.checkpoints?.unretained || engine !== view.version.engine) return false;
  return listing?.steadyForMs !== undefined && (!job.checkpoint || job.checkpoint.path !== undefined);
}

export function lastCheckpointIsTaken(context: MachineContext): boolean {
  const { checkpoint, checkpointToBeat = Infinity } = context.memory.live?.job ?? {};
  return checkpoint?.path !== undefined && checkpoint.id > checkpointToBeat;
}

export function checkpointCannotCarryUpdate(context: MachineContext): boolean {
  const isKnown = activeJobView(context, 'live')?.facts.checkpoints !== undefined;
  return deadlinePassed(context) || (isKnown && !checkpointMayCarryUpdate(context));
}

/**
 * The BlueGreen savepoint failed on a live job that keeps failing. That job is then replaced as in Dual mode, or it
 * never could be.
 */
export function savepointFailedOnBrokenJob(context: MachineContext): boolean {
  const listing = activeJobView(context, 'live')?.listing;
  const broken = listing !== undefined && listing.steadyForMs === undefined;
  return broken && savepointFailed(context, 'live');
}

/**
 * The live job has failed over since its savepoint. It may have gone back to an older checkpoint and aborted the
 * transactions that the savepoint holds.
 */
function savepointIsAbandoned(context: MachineContext): boolean {
  const { checkpoints, failures } = activeJobView(context, 'live')?.facts ?? {};
  const restartedAt = Math.max(checkpoints?.restoredFrom?.at ?? 0, failures?.lastAt ?? 0);
  const { path, at = Infinity } = checkpoints?.latestSavepoint ?? {};
  return path === pathOf(context.memory.candidate?.resume) && restartedAt >= at;
}

/**
 * An abandoned savepoint is taken again, but only for a limited time, so that a job which fails after every savepoint
 * cannot hold the release for ever.
 */
export function savepointNeedsRetaking(context: MachineContext): boolean {
  const { memory, now, limits } = context;
  const isInTime = now - (memory.candidate?.createdAt ?? now) < limits.clusterStartMs + limits.checkpointTimeoutMs;
  const runs = activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  return isInTime && runs && savepointIsAbandoned(context);
}

/**
 * The live job has completed a checkpoint after its savepoint. That commits the savepoint's transactions, which both
 * jobs would otherwise try to commit.
 */
export function savepointIsCommitted(context: MachineContext): boolean {
  const checkpoints = activeJobView(context, 'live')?.facts.checkpoints;
  const point = context.memory.candidate?.resume;
  if (!checkpoints || point?.kind !== 'savepoint') return false;
  const { periodic, latest, latestSavepoint } = checkpoints;
  const isFollowed = latestSavepoint?.path === point.path && (latest?.id ?? -1) > latestSavepoint.id;
  return !periodic || (isFollowed && !savepointIsAbandoned(context));
}

export function savepointKeepsFailingAndCanUseCheckpoint(context: MachineContext, which: JobSelector): boolean {
  const view = activeJobView(context, which);
  if (!view || !savepointFailed(context, which) || endWouldDeleteState(context, which)) return false;
  const nothingToLose = view.job.checkpoint
    ? view.job.checkpoint.path !== undefined
    : !view.version.proven || noCheckpointSinceRestore(view);
  return nothingToLose && (view.job.savepoint?.attempt ?? 0) >= attemptsBeforeSettlingForCheckpoint;
}

/**
 * The outgoing job is cancelled with no savepoint if that fails or the live job is down. Nothing starts from that
 * savepoint, so it must delay neither the release nor a recovery.
 */
export function retirementNeedsForce(context: MachineContext): boolean {
  return savepointFailed(context, 'outgoing') || jobEndedOtherwise(context, 'outgoing') || jobIsDown(context, 'live');
}
