// A move is a release of the version that runs, whatever the spec says by now. It always carries the state over.
import { hasJobsOfNobody, leaving, whyItCannotMove } from '../../drain/nodes.ts';
import { clusterOf, openJobView, type Situation } from '../../model/context.ts';
import { restartIsWanted } from './recovery.ts';
import { suspensionIsAsked } from './suspension.ts';

export function moveIsWanted(situation: Situation): boolean {
  const { live, candidate } = situation.memory;
  if (candidate || !live?.proven || leaving(situation)?.side !== 'live' || suspensionIsAsked(situation)) return false;
  const isAtWork = situation.desired.session
    ? clusterOf(situation, 'live')?.activeJobs !== undefined
    : openJobView(situation, 'live')?.listing?.steadyForMs !== undefined;
  return isAtWork && whyItCannotMove(situation) === undefined;
}

/** Its pods tolerate the mark on the very node that they are to leave. */
export function moveGoesNowhere(situation: Situation): boolean {
  const [from = [], to = []] = (['live', 'candidate'] as const).map((side) => clusterOf(situation, side)?.leavingNodes);
  return situation.memory.candidate?.moves === true && to.some((node) => from.includes(node));
}

/** Once the job is over, the new cluster is the quickest way to the next one, if there is to be any. */
export function moveIsOff(situation: Situation): boolean {
  const { live } = situation.memory;
  if (live?.job?.end) return !restartIsWanted(situation);
  if (live?.parked) return false;
  const nextNodeLeaves = clusterOf(situation, 'candidate')?.leavingNodes !== undefined && !moveGoesNowhere(situation);
  return !leaving(situation) || nextNodeLeaves || hasJobsOfNobody(situation) || suspensionIsAsked(situation);
}
