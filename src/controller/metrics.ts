import { isSuspended, jobView, type MachineContext, type MachineMemory, sides } from '../../machines/index.ts';
import type { ReconcileContext } from './context/context.ts';

/** Tells the monitor of the releases, savepoints and downtime that ended in this reconcile. */
export function recordMetrics(ctx: ReconcileContext, before: MachineContext, after: MachineMemory): void {
  measureRelease(ctx, before, after);
  measureSavepoints(ctx, before);
  measureDowntime(ctx, before);
}

function measureRelease(
  { ports, owner }: ReconcileContext,
  { memory, now }: MachineContext,
  after: MachineMemory,
): void {
  const [entry] = after.history;
  if (!entry || memory.history.some(({ id, outcome }) => id === entry.id && outcome === entry.outcome)) return;
  const version = sides.map((side) => memory[side]).find((each) => each?.id === entry.id);
  if (!version) return;
  ports.monitor.released(owner, { mode: version.mode, outcome: entry.outcome, durationMs: now - version.createdAt });
}

function measureSavepoints({ ports, owner, cache }: ReconcileContext, context: MachineContext): void {
  for (const side of sides) {
    const view = jobView(context, side);
    for (const slot of ['savepoint', 'extraSavepoint'] as const) {
      const progress = view?.facts[slot];
      const completed = view && typeof progress === 'object' && progress.status === 'completed';
      const savepoint = completed ? cache.job(view.job.id)[slot] : undefined;
      if (savepoint?.askedAt === undefined) continue;
      ports.monitor.savepointTaken(owner, ports.clock.elapsed() - savepoint.askedAt);
      savepoint.askedAt = undefined;
    }
  }
}

function measureDowntime({ ports, owner, cache }: ReconcileContext, context: MachineContext): void {
  const runs = sides.some((side) => jobView(context, side)?.listing?.steadyForMs !== undefined);
  const live = jobView(context, 'live');
  const now = ports.clock.elapsed();
  if (runs) {
    if (cache.downSince !== undefined) ports.monitor.jobWasDown(owner, now - cache.downSince);
    cache.downSince = undefined;
  } else if (live?.job.end?.how === 'finished' || isSuspended(context)) {
    cache.downSince = undefined;
  } else if (live && (live.listing?.end || live.job.end || live.job.cluster !== live.version.cluster)) {
    cache.downSince ??= now;
  }
}
