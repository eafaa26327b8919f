import {
  type JobView,
  ofOpenJob,
  openJobView,
  savepointOf,
  type Situation,
  type Subject,
} from '../../model/context.ts';
import { pathOf } from '../../model/restore.ts';
import { testimony } from '../latest-state.ts';
import { deadlinePassed, endWouldDeleteState, jobIsDown, jobRanToItsEnd } from './job.ts';

const attemptsBeforeSettlingForCheckpoint = 3;

export const savepointIsUnasked = ofOpenJob(
  ({ facts, listing }) => facts.savepoint === 'absent' && listing && !listing.end,
);

/** Flink bounds a savepoint itself, so one that it calls alive is waited for. Half the patience keeps writes rare. */
export const savepointNeedsMoreTime = ofOpenJob(
  (view, { memory, now, limits }) =>
    savepointOf(view)?.status === 'running' && (memory.deadline ?? now) - now < limits.patienceMs / 2,
);

export const savepointCompleted = ofOpenJob((view) => savepointOf(view)?.status === 'completed');

export const stoppedWithSavepoint = ofOpenJob((view) => {
  const remains = testimony(view);
  return remains?.kind === 'state' && remains.stoppedJob;
});

export const savepointFailed = ofOpenJob((view, situation) => {
  const status = savepointOf(view)?.status;
  return status === 'failed' || (status !== 'running' && deadlinePassed(situation));
});

export function jobEndedOtherwise(situation: Situation, subject: Subject): boolean {
  return jobIsDown(situation, subject) || jobRanToItsEnd(situation, subject);
}

/**
 * Until its first checkpoint, a job that takes them has committed nothing beyond the state that it started from. One
 * that runs may complete that checkpoint at any moment, so it must be retained.
 */
function restsOnItsStart({ job, facts, listing }: JobView): boolean {
  const { periodic, unretained } = facts.checkpoints ?? {};
  return job.from.kind !== 'empty' && periodic === true && !(unretained && listing?.steadyForMs !== undefined);
}

/** Cancelling loses nothing if recent state outlives the job, or if the version has never got going. */
const checkpointMayStandIn = ofOpenJob((view, { desired, now }) => {
  const { checkpoint, submittedAt } = view.job;
  const isRecent = now - (checkpoint?.at ?? submittedAt) <= desired.policy.maxCheckpointAgeMs;
  if (checkpoint) return checkpoint.path !== undefined && isRecent;
  return !view.version.proven || (restsOnItsStart(view) && isRecent);
});

export function savepointFailedButCheckpointServes(situation: Situation): boolean {
  const { live, candidate } = situation.memory;
  const startsElsewhere = candidate?.restore !== undefined && candidate.restore.path !== pathOf(live?.job?.from);
  const losesState = endWouldDeleteState(situation, 'live') && !startsElsewhere;
  return savepointFailed(situation, 'live') && checkpointMayStandIn(situation, 'live') && !losesState;
}

export function savepointFailedButEmptyIsAllowed(situation: Situation): boolean {
  const { mayStartEmpty, stateless } = situation.desired.policy;
  return savepointFailed(situation, 'live') && (mayStartEmpty || stateless) && !situation.memory.candidate?.moves;
}

export function savepointFailedOutsideRelease(situation: Situation): boolean {
  return savepointFailed(situation, 'live') && !situation.memory.candidate;
}

/** The live job checkpoints, and nothing shows that its checkpoints die with it. */
export function checkpointMayCarryUpdate(situation: Situation): boolean {
  const view = openJobView(situation, 'live');
  if (situation.desired.policy.updateFrom !== 'checkpoint' || !view?.facts.checkpoints?.periodic) return false;
  const { job, facts, listing } = view;
  const { engine } = situation.memory.candidate ?? view.version;
  if (facts.checkpoints?.unretained || engine !== view.version.engine) return false;
  return listing?.steadyForMs !== undefined && (!job.checkpoint || job.checkpoint.path !== undefined);
}

export function lastCheckpointIsTaken(situation: Situation): boolean {
  const { checkpoint, checkpointToBeat = Infinity } = situation.memory.live?.job ?? {};
  return checkpoint?.path !== undefined && checkpoint.id > checkpointToBeat;
}

export function checkpointIsNoUse(situation: Situation): boolean {
  const isKnown = openJobView(situation, 'live')?.facts.checkpoints !== undefined;
  return deadlinePassed(situation) || (isKnown && !checkpointMayCarryUpdate(situation));
}

/** BlueGreen spares a live job that works. One that keeps failing is replaced as in Dual mode, or it never could be. */
export function savepointFailedOnBrokenJob(situation: Situation): boolean {
  const listing = openJobView(situation, 'live')?.listing;
  const broken = listing !== undefined && listing.steadyForMs === undefined;
  return broken && savepointFailed(situation, 'live');
}

/** The live job may have failed over to a checkpoint from before its savepoint, and so have aborted what that holds. */
function savepointIsAbandoned(situation: Situation): boolean {
  const { checkpoints, failures } = openJobView(situation, 'live')?.facts ?? {};
  const restartedAt = Math.max(checkpoints?.restoredFrom?.at ?? 0, failures?.lastAt ?? 0);
  const { path, at = Infinity } = checkpoints?.latestSavepoint ?? {};
  return path === pathOf(situation.memory.candidate?.resume) && restartedAt >= at;
}

/** A live job that fails after every savepoint must not hold the release for ever. */
export function savepointNeedsRetaking(situation: Situation): boolean {
  const { memory, now, limits } = situation;
  const isInTime = now - (memory.candidate?.createdAt ?? now) < limits.clusterStartMs + limits.commitMs;
  const runs = openJobView(situation, 'live')?.listing?.steadyForMs !== undefined;
  return isInTime && runs && savepointIsAbandoned(situation);
}

/** Only a later checkpoint commits what the savepoint holds; until then both jobs would try to. */
export function savepointIsCommitted(situation: Situation): boolean {
  const checkpoints = openJobView(situation, 'live')?.facts.checkpoints;
  const point = situation.memory.candidate?.resume;
  if (!checkpoints || point?.kind !== 'savepoint') return false;
  const { periodic, latest, latestSavepoint } = checkpoints;
  const isFollowed = latestSavepoint?.path === point.path && (latest?.id ?? -1) > latestSavepoint.id;
  return !periodic || (isFollowed && !savepointIsAbandoned(situation));
}

export function savepointIsHopelessButCheckpointServes(situation: Situation, subject: Subject): boolean {
  const view = openJobView(situation, subject);
  if (!view || !savepointFailed(situation, subject) || endWouldDeleteState(situation, subject)) return false;
  const nothingToLose = view.job.checkpoint
    ? view.job.checkpoint.path !== undefined
    : !view.version.proven || restsOnItsStart(view);
  return nothingToLose && (view.job.savepoint?.attempt ?? 0) >= attemptsBeforeSettlingForCheckpoint;
}

/** The outgoing job's savepoint is a courtesy, which neither holds up the release nor the live job's recovery. */
export function retirementNeedsForce(situation: Situation): boolean {
  return (
    savepointFailed(situation, 'outgoing') || jobEndedOtherwise(situation, 'outgoing') || jobIsDown(situation, 'live')
  );
}
