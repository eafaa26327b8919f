// A move is a release of the version that runs, whatever the spec says by now. It always carries the state over.
import { drainedCluster, hasUnmanagedJobs, whyItCannotMove } from '../../drain/nodes.ts';
import { activeJobView, clusterOf, type MachineContext } from '../../model/context.ts';
import { restartIsWanted } from './recovery.ts';
import { suspensionIsAsked } from './suspension.ts';

export function moveIsWanted(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  if (candidate || !live?.proven || drainedCluster(context)?.side !== 'live' || suspensionIsAsked(context))
    return false;
  const isAtWork = context.desired.session
    ? clusterOf(context, 'live')?.activeJobs !== undefined
    : activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  return isAtWork && whyItCannotMove(context) === undefined;
}

/** The new cluster's pods were scheduled on the very node that is drained, because they tolerate its taint. */
export function moveLandsOnSameNode(context: MachineContext): boolean {
  const [from = [], to = []] = (['live', 'candidate'] as const).map((side) => clusterOf(context, side)?.drainingNodes);
  const { moves, resizes } = context.memory.candidate ?? {};
  return moves === true && !resizes && to.some((node) => from.includes(node));
}

/**
 * The move is given up because it is no longer needed or possible. Once the old job has ended it goes on if any job is
 * to start, since the new cluster is the quickest way to one.
 */
export function moveIsOff(context: MachineContext): boolean {
  const { live } = context.memory;
  if (live?.job?.end) return !restartIsWanted(context);
  if (live?.parked) return false;
  const nextNodeLeaves = clusterOf(context, 'candidate')?.drainingNodes !== undefined && !moveLandsOnSameNode(context);
  return !drainedCluster(context) || nextNodeLeaves || hasUnmanagedJobs(context) || suspensionIsAsked(context);
}
