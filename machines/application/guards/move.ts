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

/** Its pods tolerate the mark on the very node that they are to leave. */
export function moveLandsOnSameNode(context: MachineContext): boolean {
  const [from = [], to = []] = (['live', 'candidate'] as const).map((side) => clusterOf(context, side)?.drainingNodes);
  return context.memory.candidate?.moves === true && to.some((node) => from.includes(node));
}

/** Once the job is over, the new cluster is the quickest way to the next one, if there is to be any. */
export function moveIsOff(context: MachineContext): boolean {
  const { live } = context.memory;
  if (live?.job?.end) return !restartIsWanted(context);
  if (live?.parked) return false;
  const nextNodeLeaves = clusterOf(context, 'candidate')?.drainingNodes !== undefined && !moveLandsOnSameNode(context);
  return !drainedCluster(context) || nextNodeLeaves || hasUnmanagedJobs(context) || suspensionIsAsked(context);
}
