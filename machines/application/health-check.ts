import { activeJobView, type MachineContext } from '../model/context.ts';
import type { Cause } from '../model/observed.ts';

/** Returns why the health policy wants the live job restarted, or undefined if the job is healthy. */
export function healthCheckFailure(context: MachineContext): Cause | undefined {
  const { health } = context.desired.policy;
  const view = activeJobView(context, 'live');
  if (!health || !view?.listing || view.listing.end) return undefined;
  const { recentRestarts = 0, checkpoints } = view.facts;
  // A job that retains no checkpoints is left alone, since a restart begins with a cancel, which would delete its
  // state.
  if (view.job.claimed === 'unretained' || (view.job.checkpoint && !view.job.checkpoint.path)) return undefined;
  if (recentRestarts > health.maxRestarts) {
    const message = `job ${view.job.id} restarted ${recentRestarts} times within ${health.windowMs / 1000} s`;
    return { reason: 'JobUnhealthy', message };
  }
  if (health.checkpointWindowMs === undefined || !checkpoints?.periodic) return undefined;
  const { checkpoint, runningSince = 0, submittedAt } = view.job;
  const windowMs = Math.max(health.checkpointWindowMs, checkpoints.overdueAfterMs ?? 0);
  const progressAt = Math.max(checkpoint?.at ?? 0, runningSince, view.listing.startedAt, submittedAt);
  return view.listing.restoringForMs === undefined && context.now - progressAt > windowMs
    ? { reason: 'JobUnhealthy', message: `job ${view.job.id} completed no checkpoint in ${windowMs / 1000} s` }
    : undefined;
}
