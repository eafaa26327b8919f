import type { JobView } from './context.ts';
import type { Health } from './report.ts';

/** A job stays Red for this long after a failure, since one that keeps failing is running most of the time. */
const failureShadowMs = 60_000;

/** Returns Green only for a job that is seen to run steadily or has finished. What is unknown is never Green (P6). */
export function jobHealth({ job, facts, listing }: JobView, now: number): Health {
  if (job.end) return ({ finished: 'Green', stopped: 'Yellow' } as Record<string, Health>)[job.end.how] ?? 'Red';
  if (!listing) return job.accepted || job.refused ? 'Red' : 'Yellow';
  if (listing.end) return listing.end === 'finished' ? 'Yellow' : 'Red';
  const failedAt = facts.failures?.lastAt ?? -Infinity;
  const failedLately = now - failedAt < failureShadowMs && failedAt > (job.provedAt ?? -Infinity);
  if (failedLately || ['FAILING', 'RESTARTING'].includes(listing.state)) return 'Red';
  return listing.steadyForMs === undefined ? 'Yellow' : 'Green';
}
