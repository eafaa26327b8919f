// Which cluster has to leave its nodes, and whether it can.
import { clusterOf, openJobOf, openJobView, type Situation } from '../model/context.ts';
import { jobHealth } from '../model/job-health.ts';
import type { Memory, Side, Version } from '../model/memory.ts';
import { missingTooLong } from '../model/missing-job.ts';

/** A pool that is replaced again and again must not keep a job moving. */
export const mostMoves = 5;
const movesWindowMs = 3_600_000;

/** To evict one of its pods would interrupt a job. */
export function isServing(version: Version, { live }: Memory, session = false): boolean {
  return session ? version === live && !version.parked : openJobOf(version)?.cluster === version.cluster;
}

export function leaving(situation: Situation): { side: Side; cluster: string; node: string } | undefined {
  const { memory, desired } = situation;
  for (const side of ['live', 'candidate'] as const) {
    const [version, node] = [memory[side], clusterOf(situation, side)?.leavingNodes?.[0]];
    if (version && node && isServing(version, memory, desired.session)) return { side, cluster: version.cluster, node };
  }
  return undefined;
}

/** No resource would stop them with their state, or start them again. */
export function hasJobsOfNobody(situation: Situation): boolean {
  return (clusterOf(situation, 'live')?.activeJobs ?? 0) > (situation.observed.guests?.running.length ?? 0);
}

function jobIsFailing(situation: Situation, side: Side): boolean {
  const view = openJobView(situation, side);
  if (!view?.listing) return view !== undefined && view.job.accepted === true && missingTooLong(view, situation);
  return view.listing.steadyForMs === undefined && jobHealth(view, situation.now) === 'Red';
}

export function whyItCannotMove(situation: Situation): string | undefined {
  const { memory, now } = situation;
  const { side = 'live', cluster } = leaving(situation) ?? {};
  const { failure, begunAt = [] } = memory.moves ?? {};
  if (failure && failure.cluster === cluster) return `its move failed: ${failure.message}`;
  if (memory.candidate?.overlaps) return 'two versions run, and neither is moved until one is promoted or aborted';
  if (hasJobsOfNobody(situation)) return 'it runs jobs that no resource stands for, which a move would end';
  if (jobIsFailing(situation, side)) return 'its job is failing';
  const hasMovedEnough = begunAt.filter((time) => now - time < movesWindowMs).length >= mostMoves;
  return hasMovedEnough && !memory.candidate ? `it has begun ${mostMoves} moves within an hour` : undefined;
}
