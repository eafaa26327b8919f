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

/** Flink bounds a savepoint itself, so one that it calls alive is waited for. Half the patience keeps writes rare. */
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
 * Until its first checkpoint, a job that takes them has committed nothing beyond the state that it started from. One
 * that runs may complete that checkpoint at any moment, so it must be retained.
 */
function noCheckpointSinceRestore({ job, facts, listing }: JobView): boolean {
  const { periodic, unretained } = facts.checkpoints ?? {};
  return job.from.kind !== 'empty' && periodic === true && !(unretained && listing?.steadyForMs !== undefined);
}

/** Cancelling loses nothing if recent state outlives the job, or if the version has never got going. */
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

/** The live job checkpoints, and nothing shows that its checkpoints die with it. */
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

/** BlueGreen spares a live job that works. One that keeps failing is replaced as in Dual mode, or it never could be. */
export function savepointFailedOnBrokenJob(context: MachineContext): boolean {
  const listing = activeJobView(context, 'live')?.listing;
  const broken = listing !== undefined && listing.steadyForMs === undefined;
  return broken && savepointFailed(context, 'live');
}

/** The live job may have failed over to a checkpoint from before its savepoint, and so have aborted what that holds. */
function savepointIsAbandoned(context: MachineContext): boolean {
  const { checkpoints, failures } = activeJobView(context, 'live')?.facts ?? {};
  const restartedAt = Math.max(checkpoints?.restoredFrom?.at ?? 0, failures?.lastAt ?? 0);
  const { path, at = Infinity } = checkpoints?.latestSavepoint ?? {};
  return path === pathOf(context.memory.candidate?.resume) && restartedAt >= at;
}

/** A live job that fails after every savepoint must not hold the release for ever. */
export function savepointNeedsRetaking(context: MachineContext): boolean {
  const { memory, now, limits } = context;
  const isInTime = now - (memory.candidate?.createdAt ?? now) < limits.clusterStartMs + limits.checkpointTimeoutMs;
  const runs = activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  return isInTime && runs && savepointIsAbandoned(context);
}

/** Only a later checkpoint commits what the savepoint holds; until then both jobs would try to. */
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

/** The outgoing job's savepoint is a courtesy, which neither holds up the release nor the live job's recovery. */
export function retirementNeedsForce(context: MachineContext): boolean {
  return savepointFailed(context, 'outgoing') || jobEndedOtherwise(context, 'outgoing') || jobIsDown(context, 'live');
}
