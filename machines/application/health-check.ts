import { openJobView, type Situation } from '../model/context.ts';
import type { Cause } from '../model/observed.ts';

/** Why the health policy wants the live job restarted. */
export function ailment(situation: Situation): Cause | undefined {
  const { health } = situation.desired.policy;
  const view = openJobView(situation, 'live');
  if (!health || !view?.listing || view.listing.end) return undefined;
  const { recentRestarts = 0, checkpoints } = view.facts;
  // A restart begins with a cancel, which would take such a job's state with it.
  if (view.job.claimed === 'unretained' || (view.job.checkpoint && !view.job.checkpoint.path)) return undefined;
  if (recentRestarts > health.maxRestarts) {
    const message = `job ${view.job.id} restarted ${recentRestarts} times within ${health.windowMs / 1000} s`;
    return { reason: 'JobUnhealthy', message };
  }
  if (health.checkpointWindowMs === undefined || !checkpoints?.periodic) return undefined;
  const { checkpoint, runningSince = 0, submittedAt } = view.job;
  const windowMs = Math.max(health.checkpointWindowMs, checkpoints.overdueAfterMs ?? 0);
  const progressAt = Math.max(checkpoint?.at ?? 0, runningSince, view.listing.startedAt, submittedAt);
  return view.listing.restoringForMs === undefined && situation.now - progressAt > windowMs
    ? { reason: 'JobUnhealthy', message: `job ${view.job.id} completed no checkpoint in ${windowMs / 1000} s` }
    : undefined;
}
