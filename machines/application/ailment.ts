import type { Cause } from '../vocabulary/observed.ts';
import { openJobView, type Situation } from './situation.ts';

/** Why the health policy wants the live job restarted. */
export function ailment(situation: Situation): Cause | undefined {
  const { health } = situation.desired.policy;
  const view = openJobView(situation, 'live');
  if (!health || !view?.listing || view.listing.end) return undefined;
  const { recentRestarts = 0, checkpoints } = view.facts;
  if (recentRestarts > health.maxRestarts) {
    const message = `job ${view.job.id} restarted ${recentRestarts} times within ${health.windowMs / 1000} s`;
    return { reason: 'JobUnhealthy', message };
  }
  const { checkpointWindowMs = Infinity } = health;
  const progressAt = Math.max(view.job.checkpoint?.at ?? 0, view.listing.startedAt, view.job.submittedAt);
  return checkpoints?.periodic && situation.now - progressAt > checkpointWindowMs
    ? {
        reason: 'JobUnhealthy',
        message: `job ${view.job.id} completed no checkpoint in ${checkpointWindowMs / 1000} s`,
      }
    : undefined;
}
