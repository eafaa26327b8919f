import { gateReports } from '../application/gates.ts';
import { specIsLive } from '../application/guards/release.ts';
import { newestKnownState } from '../application/latest-state.ts';
import { activeJobOf, type MachineContext } from '../model/context.ts';
import type { Report } from '../model/report.ts';
import { pathOf } from '../model/restore.ts';
import type { Step } from '../steps.ts';
import { conditions, stepBlocker } from './conditions.ts';
import { versionReport } from './versions.ts';

/** Returns what is true once the machine has reached `step`. `context` holds the memory that the decision left. */
export function report(step: Step, context: MachineContext): Report {
  const { memory, desired } = context;
  const saving = step.phase === 'Savepointing' || step.phase === 'Deleting';
  return {
    phase: step.phase,
    tags: step.tags,
    current: specIsLive(context),
    since: memory.since,
    mode: desired.policy.mode,
    conditions: conditions(step, context),
    blocker: stepBlocker(step, context)?.reason,
    live: versionReport(context, 'live'),
    candidate: versionReport(context, 'candidate'),
    outgoing: versionReport(context, 'outgoing'),
    failure: memory.failure,
    savepointTrigger: saving ? activeJobOf(memory.live)?.savepoint?.trigger : undefined,
    restorePath: restorePath(step, context),
    gates: memory.failure?.gates ?? gateReports(context),
    history: memory.history,
    savepoints: memory.savepoints,
    restored: memory.restored,
    ...(memory.autoscaler && { autoscaler: memory.autoscaler }),
  };
}

function restorePath(step: Step, context: MachineContext): string | undefined {
  const { live, candidate } = context.memory;
  if (step.tags.includes('removesFinalizer')) return newestKnownState(context);
  const idle = live?.job?.end && !live.blocked ? live.resume : undefined;
  const point = step.phase === 'Submitting' ? (candidate?.job?.from ?? candidate?.resume) : idle;
  return pathOf(point);
}
