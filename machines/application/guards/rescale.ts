import { openJobView, sharesCluster, type Situation } from '../../model/context.ts';
import { pendingRestore } from '../../model/restore.ts';
import { deadlinePassed, jobIsActive, jobMayRun } from './job.ts';
import { clusterIsReady } from './recovery.ts';
import { candidateIsOutdated, candidateIsStarting, candidateNeedsPlan, releaseIsWanted } from './release.ts';
import { jobEndedOtherwise } from './savepoint.ts';

export function policyKeepsCluster({ desired: { target, policy } }: Situation): boolean {
  return target?.adaptive
    ? policy.rescale !== 'newCluster'
    : policy.rescale === 'inPlace' && policy.mode !== 'BlueGreen';
}

/** The release changes the parallelism of a job that runs, and nothing else, and may do so on its cluster. */
export function rescaleIsWanted(situation: Situation): boolean {
  const { live } = situation.memory;
  const { shape, backdrop } = situation.desired.target ?? {};
  if (live?.unstableIds) return false;
  if (!live?.proven || live.shape !== shape || live.backdrop !== backdrop || pendingRestore(situation)) return false;
  return policyKeepsCluster(situation) && jobIsActive(situation, 'live') && releaseIsWanted(situation);
}

export function rescaleIsUnderWay(situation: Situation): boolean {
  return sharesCluster(situation.memory) && candidateIsStarting(situation);
}

export function jobToRescaleIsOver(situation: Situation): boolean {
  return !jobMayRun(situation, 'live') || jobEndedOtherwise(situation, 'live');
}

export function rescaleIsOff(situation: Situation): boolean {
  return jobToRescaleIsOver(situation) || candidateIsOutdated(situation);
}

/**
 * The check holds `main` for a job that is started anew, and tells whether an operator would outgrow its maximum
 * parallelism. A cluster of a set size keeps its job's.
 */
export function rescaleNeedsPlan(situation: Situation): boolean {
  return situation.memory.candidate?.slots === undefined && candidateNeedsPlan(situation);
}

export function clusterHasGrown(situation: Situation): boolean {
  return clusterIsReady(situation, 'candidate') && !rescaleNeedsPlan(situation);
}

/** Only a plan tells which operators follow the job's parallelism, and a plan runs `main`. A cluster of a set size needs none. */
export function jobMayAdapt(situation: Situation): boolean {
  const { memory, desired } = situation;
  const { adaptive, slots } = memory.candidate ?? {};
  return adaptive === true && (desired.policy.preflight || slots !== undefined) && clusterHasGrown(situation);
}

export function jobHasAdapted(situation: Situation): boolean {
  return openJobView(situation, 'live')?.facts.rescale === 'done';
}

export function jobWillNotAdapt(situation: Situation): boolean {
  return openJobView(situation, 'live')?.facts.rescale === 'refused' || deadlinePassed(situation);
}
