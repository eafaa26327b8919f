import type { Decision, MachineMemory, Report } from '../../../machines/index.ts';
import type { ReconcileContext } from '../context/context.ts';
import { eagerSampleMs, isNewlyUnderPressure, sampleMs } from '../observe/load.ts';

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
export function requeueAfter(ctx: ReconcileContext, { step, memory }: Decision, report: Report): number {
  const now = ctx.ports.clock.now();
  if (step.tags.includes('resting')) return restingDelay(ctx, memory, report);
  if (awaitsJobManager(step, report.candidate) || ctx.parsed.requests.pause) return slowestBusyMs;
  const fastest = step.tags.includes('urgent') ? urgentMs : busyMs;
  return Math.min(Math.max(fastest, (now - memory.since) * share), slowestBusyMs);
}

function restingDelay(ctx: ReconcileContext, memory: MachineMemory, { live, candidate }: Report): number {
  const { ports, cache, parsed } = ctx;
  const { taking, pruning } = memory.savepoints ?? {};
  const { waitingSince, cleaningSince } = memory.stateRecord ?? {};
  if (taking ?? pruning ?? waitingSince ?? cleaningSince ?? (memory.drain && memory.drain.state !== 'allowing'))
    return savingMs;
  const { restMs } = cache.deps.intervals();
  const runs = live?.job?.ended === false;
  const unsettled = candidate !== undefined || (runs && live.job?.health !== 'Green');
  if (parsed.policy.autoscaler && runs && !unsettled) return sampleDelay(ctx, memory, restMs);
  return (unsettled ? Math.min(restMs, slowestBusyMs) : restMs) * (0.75 + ports.random.fraction() / 2);
}

/** An autoscaled job is polled once for each sample, and a little later, so that the sample is due. A large fleet's are sampled less often. */
function sampleDelay({ ports, cache }: ReconcileContext, { live }: MachineMemory, restMs: number): number {
  const isEager = isNewlyUnderPressure(live?.job && cache.job(live.job.id).load?.known);
  return (isEager ? eagerSampleMs : Math.max(sampleMs, (2 * restMs) / 3)) * (1 + ports.random.fraction() / 20);
}

/** About the time that a warm cluster takes to deploy a job's tasks. */
const deploymentMs = 500;

export function pausePolling({ ports, cache }: ReconcileContext): void {
  cache.pollingPausedUntil = ports.clock.elapsed() + deploymentMs;
}

export function pollingPausedFor({ ports, cache }: ReconcileContext): number {
  return Math.max(0, cache.pollingPausedUntil - ports.clock.elapsed());
}
