import type { Decision, Report } from '../../../machines/index.ts';
import type { ReconcileContext } from '../context/context.ts';

const urgentMs = 20;
const busyMs = 250;
const savingMs = 2_000;
const slowestBusyMs = 5_000;
/** A wait is polled at this fraction of its length so far, which bounds both the delay added and the calls made. */
const share = 1 / 40;

/** The candidate's JobManager does not run yet. There is nobody to poll, and the pod watch tells when there is. */
export function awaitsJobManager(step: Decision['step'], candidate: Report['candidate']): boolean {
  return step.phase === 'ClusterStarting' && candidate?.cluster.jobManagers === 0;
}

/** Returns the delay before the next reconcile, if no watch event or finished call asks for one sooner. */
export function requeueAfter(
  { ports, cache, parsed }: ReconcileContext,
  { step, memory }: Decision,
  { live, candidate }: Report,
): number {
  const now = ports.clock.now();
  const { taking, pruning } = memory.savepoints ?? {};
  if (step.tags.includes('resting')) {
    if (taking ?? pruning ?? (memory.drain && memory.drain.state !== 'allowing')) return savingMs;
    const unsettled = candidate !== undefined || (live?.job?.ended === false && live.job.health !== 'Green');
    const { restMs } = cache.deps.intervals();
    const interval = unsettled ? Math.min(restMs, slowestBusyMs) : restMs;
    return interval * (0.75 + ports.random.fraction() / 2);
  }
  if (awaitsJobManager(step, candidate) || parsed.requests.pause) return slowestBusyMs;
  const fastest = step.tags.includes('urgent') ? urgentMs : busyMs;
  return Math.min(Math.max(fastest, (now - memory.since) * share), slowestBusyMs);
}

/** About the time that a warm cluster takes to deploy a job's tasks. */
const deploymentMs = 500;

export function pausePolling({ ports, cache }: ReconcileContext): void {
  cache.pollingPausedUntil = ports.clock.elapsed() + deploymentMs;
}

export function pollingPausedFor({ ports, cache }: ReconcileContext): number {
  return Math.max(0, cache.pollingPausedUntil - ports.clock.elapsed());
}
