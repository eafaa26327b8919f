// Which cluster has to leave its nodes, and whether it can.
import { activeJobOf, activeJobView, clusterOf, type MachineContext } from '../model/context.ts';
import { jobHealth } from '../model/job-health.ts';
import type { MachineMemory, Side, Version } from '../model/memory.ts';
import { missingTooLong } from '../model/missing-job.ts';

/**
 * A job begins at most this many moves an hour, so that a pool which is replaced node by node cannot keep it moving.
 */
export const maxMoves = 5;
const movesWindowMs = 3_600_000;

/** The version's cluster runs a job, so evicting one of its pods would interrupt it. */
export function isServing(version: Version, { live }: MachineMemory, session = false): boolean {
  return session ? version === live && !version.parked : activeJobOf(version)?.cluster === version.cluster;
}

/** Returns the cluster that runs a job and has a pod on a node that is to be removed. */
export function drainedCluster(context: MachineContext): { side: Side; cluster: string; node: string } | undefined {
  const { memory, desired } = context;
  for (const side of ['live', 'candidate'] as const) {
    const [version, node] = [memory[side], clusterOf(context, side)?.drainingNodes?.[0]];
    if (version && node && isServing(version, memory, desired.session)) return { side, cluster: version.cluster, node };
  }
  return undefined;
}

/**
 * The session cluster runs jobs that no resource manages. Nothing would stop those with their state, or start them
 * again.
 */
export function hasUnmanagedJobs(context: MachineContext): boolean {
  return (clusterOf(context, 'live')?.activeJobs ?? 0) > (context.observed.sessionJobs?.running.length ?? 0);
}

function jobIsFailing(context: MachineContext, side: Side): boolean {
  const view = activeJobView(context, side);
  if (!view?.listing) return view !== undefined && view.job.accepted === true && missingTooLong(view, context);
  return view.listing.steadyForMs === undefined && jobHealth(view, context.now) === 'Red';
}

/**
 * Returns why evictions need not be held back for a move, as a clause for a message, or undefined if the job can move.
 */
export function whyItCannotMove(context: MachineContext): string | undefined {
  const { memory, now } = context;
  const { side = 'live', cluster } = drainedCluster(context) ?? {};
  const { failure, begunAt = [] } = memory.moves ?? {};
  if (failure && failure.cluster === cluster) return `its move failed: ${failure.message}`;
  if (memory.candidate?.overlaps) return 'two versions run, and neither is moved until one is promoted or aborted';
  if (hasUnmanagedJobs(context)) return 'it runs jobs that no resource stands for, which a move would end';
  if (jobIsFailing(context, side)) return 'its job is failing';
  const hasMovedEnough = begunAt.filter((time) => now - time < movesWindowMs).length >= maxMoves;
  return hasMovedEnough && !memory.candidate ? `it has begun ${maxMoves} moves within an hour` : undefined;
}
