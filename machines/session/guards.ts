import { deadlinePassed } from '../application/guards/job.ts';
import { clusterIsReady } from '../application/guards/recovery.ts';
import {
  candidateClusterFailed,
  candidateHasPreflightPod,
  candidateIsOutdated,
  preflightPodHasObstacle,
  preflightPodOverQuota,
  releaseIsWanted,
} from '../application/guards/release.ts';
import type { MachineContext } from '../model/context.ts';
import { deletionBlocker } from './deletion.ts';

export function candidateIsUp(context: MachineContext): boolean {
  return !candidateHasPreflightPod(context) && clusterIsReady(context, 'candidate');
}

export function failedCandidateCameUp(context: MachineContext): boolean {
  return candidateIsUp(context) && !candidateIsOutdated(context);
}

export function preflightPodPassed(context: MachineContext): boolean {
  const isOver = clusterIsReady(context, 'candidate') || preflightPodOverQuota(context);
  return candidateHasPreflightPod(context) && isOver && !preflightPodHasObstacle(context);
}

export function clusterFailsWithoutRollback(context: MachineContext): boolean {
  const { memory, desired } = context;
  const stays = !memory.live || (desired.policy.keepsFailedRelease === true && !candidateHasPreflightPod(context));
  return stays && !memory.candidate?.moves && candidateClusterFailed(context);
}

/** Only the number of TaskManagers changes, so the jobs on the cluster stay. */
export function resizeIsWanted(context: MachineContext): boolean {
  const { live } = context.memory;
  const { shape, backdrop } = context.desired.target ?? {};
  return (
    live?.proven === true &&
    !live.parked &&
    live.shape === shape &&
    live.backdrop === backdrop &&
    releaseIsWanted(context)
  );
}

/**
 * The session jobs have stopped, or the deadline has passed. A job that still runs then goes on from its newest
 * checkpoint.
 */
export function sessionJobsStopped(context: MachineContext): boolean {
  return !context.observed.sessionJobs?.running.length || deadlinePassed(context);
}

export function deletionIsUnblocked(context: MachineContext): boolean {
  return deletionBlocker(context) === undefined;
}
