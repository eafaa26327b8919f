import { jobView, type Memory, sides, type Situation } from '../../machines/index.ts';
import type { Pass } from './context/context.ts';

/** Tells the monitor of releases, savepoints and downtime that ended in this pass. */
export function measure(pass: Pass, before: Situation, after: Memory): void {
  measureRelease(pass, before, after);
  measureSavepoints(pass, before);
  measureDowntime(pass, before);
}

function measureRelease({ ports, owner }: Pass, { memory, now }: Situation, after: Memory): void {
  const [entry] = after.history;
  if (!entry || memory.history.some(({ id, outcome }) => id === entry.id && outcome === entry.outcome)) return;
  const version = sides.map((side) => memory[side]).find((each) => each?.id === entry.id);
  if (!version) return;
  ports.monitor.released(owner, { mode: version.mode, outcome: entry.outcome, durationMs: now - version.createdAt });
}

function measureSavepoints({ ports, owner, scratch }: Pass, situation: Situation): void {
  for (const side of sides) {
    const view = jobView(situation, side);
    for (const slot of ['savepoint', 'extraSavepoint'] as const) {
      const progress = view?.facts[slot];
      const completed = view && typeof progress === 'object' && progress.status === 'completed';
      const savepoint = completed ? scratch.job(view.job.id)[slot] : undefined;
      if (savepoint?.askedAt === undefined) continue;
      ports.monitor.savepointTaken(owner, ports.clock.elapsed() - savepoint.askedAt);
      savepoint.askedAt = undefined;
    }
  }
}

function measureDowntime({ ports, owner, scratch }: Pass, situation: Situation): void {
  const runs = sides.some((side) => jobView(situation, side)?.listing?.steadyForMs !== undefined);
  const live = jobView(situation, 'live');
  const now = ports.clock.elapsed();
  if (runs) {
    if (scratch.downSince !== undefined) ports.monitor.jobWasDown(owner, now - scratch.downSince);
    scratch.downSince = undefined;
  } else if (live?.job.end?.how === 'finished' || situation.desired.policy.suspended) {
    scratch.downSince = undefined;
  } else if (live && (live.listing?.end || live.job.end || live.job.cluster !== live.version.cluster)) {
    scratch.downSince ??= now;
  }
}
