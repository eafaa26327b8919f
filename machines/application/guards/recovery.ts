import { backoff, clusterOf, sharesCluster, type Situation } from '../../model/context.ts';
import type { Side } from '../../model/memory.ts';
import { pathOf } from '../../model/restore.ts';
import { ailment } from '../health-check.ts';
import { wayOutOfBlock } from '../latest-state.ts';
import { jobHasProvedItself, startHasFailed } from './stability.ts';
import { suspensionIsAsked } from './suspension.ts';

export function clusterIsReady(situation: Situation, side: Side): boolean {
  const cluster = clusterOf(situation, side);
  const version = situation.memory[side];
  if (!version || version.parked || situation.observed.predecessorPods) return false;
  // Its cluster comes with its job.
  if (version.launch === 'embedded' && !version.trial) return true;
  const slots = version.trial ? 0 : (version.slots ?? version.parallelism);
  return Boolean(cluster?.jobManagers.length) && (cluster?.capacity?.slots ?? -1) >= slots;
}

/** A cluster that shrinks must have lost its spare TaskManagers, or the job could start on one that is about to go. */
export function candidateMayLaunch(situation: Situation): boolean {
  const { memory } = situation;
  const registered = clusterOf(situation, 'candidate')?.capacity?.taskManagers ?? 0;
  const shrinks = sharesCluster(memory) && (memory.live?.workers ?? 0) > (memory.candidate?.workers ?? 0);
  const hasSpare = shrinks && memory.candidate?.launch !== 'embedded' && registered > (memory.candidate?.workers ?? 0);
  return clusterIsReady(situation, 'candidate') && !hasSpare;
}

export function stateIsUnsafe({ memory }: Situation): boolean {
  return memory.live?.blocked !== undefined;
}

export function safeStateTurnedUp(situation: Situation): boolean {
  return wayOutOfBlock(situation) !== undefined;
}

/** A version that failed before it ever ran would only fail again. A job that we stopped is no failure at all. */
export function restartIsWanted(situation: Situation): boolean {
  const { live } = situation.memory;
  const how = live?.job?.end?.how;
  if (!live || !how || how === 'finished' || live.blocked || suspensionIsAsked(situation)) return false;
  if (how === 'stopped') return true;
  const { restartOnFailure, restartAfter } = situation.desired.policy;
  return how === 'failed' ? restartOnFailure && live.proven === true : (restartAfter?.[how] ?? restartOnFailure);
}

export function jobIsUnhealthy(situation: Situation): boolean {
  return ailment(situation) !== undefined;
}

export function liveJobMadeWay({ memory: { live } }: Situation): boolean {
  return live?.job?.end?.how === 'stopped' && !live.blocked;
}

/**
 * Whatever a restarted job wrote meanwhile would be written again. BlueGreen allows that, but not from the state that
 * the candidate needs: a job that claims it lets Flink delete it.
 */
function restoreIsOnItsWay({ memory: { live, candidate, failure } }: Situation): boolean {
  if (!candidate?.restore || candidate.id === failure?.id) return false;
  const { path } = candidate.restore;
  return candidate.mode !== 'BlueGreen' || (path !== undefined && path === pathOf(live?.resume));
}

export function restartIsDue(situation: Situation): boolean {
  const { live } = situation.memory;
  const pause = backoff(situation.limits, live?.restarts ?? 0);
  const rested = situation.now >= (live?.job?.end?.at ?? 0) + pause;
  return restartIsWanted(situation) && !restoreIsOnItsWay(situation) && rested && clusterIsReady(situation, 'live');
}

export function liveVersionProvedItselfLate(situation: Situation): boolean {
  return situation.memory.live?.proven !== true && jobHasProvedItself(situation, 'live');
}

/** From here Flink's own restarts and the rules for a job at rest take over. */
export function restartWentWrong(situation: Situation): boolean {
  return startHasFailed(situation, 'live');
}
