import { deadlinePassed } from '../application/guards/job.ts';
import { clusterIsReady } from '../application/guards/recovery.ts';
import {
  candidateIsOnTrial,
  candidateIsOutdated,
  candidateIsRuledOut,
  releaseIsWanted,
  trialHasObstacle,
  trialIsCrowdedOut,
} from '../application/guards/release.ts';
import type { Situation } from '../model/context.ts';
import { heldDeletion } from './deletion.ts';

export function candidateIsUp(situation: Situation): boolean {
  return !candidateIsOnTrial(situation) && clusterIsReady(situation, 'candidate');
}

export function failedCandidateCameUp(situation: Situation): boolean {
  return candidateIsUp(situation) && !candidateIsOutdated(situation);
}

export function trialHasPassed(situation: Situation): boolean {
  const isOver = clusterIsReady(situation, 'candidate') || trialIsCrowdedOut(situation);
  return candidateIsOnTrial(situation) && isOver && !trialHasObstacle(situation);
}

export function clusterFailsWithNoWayBack(situation: Situation): boolean {
  const { memory, desired } = situation;
  const stays = !memory.live || (desired.policy.keepsFailedRelease === true && !candidateIsOnTrial(situation));
  return stays && !memory.candidate?.moves && candidateIsRuledOut(situation);
}

/** Only the number of TaskManagers changes, so the jobs on the cluster stay. */
export function resizeIsWanted(situation: Situation): boolean {
  const { live } = situation.memory;
  const { shape, backdrop } = situation.desired.target ?? {};
  return (
    live?.proven === true &&
    !live.parked &&
    live.shape === shape &&
    live.backdrop === backdrop &&
    releaseIsWanted(situation)
  );
}

/** A job that is still there by the deadline goes on from its newest checkpoint. */
export function guestsHaveLeft(situation: Situation): boolean {
  return !situation.observed.guests?.running.length || deadlinePassed(situation);
}

export function nothingHoldsDeletion(situation: Situation): boolean {
  return heldDeletion(situation) === undefined;
}
