import { gateReports } from '../application/gates.ts';
import { specIsLive } from '../application/guards/release.ts';
import { newestKnownState } from '../application/latest-state.ts';
import { openJobOf, type Situation } from '../model/context.ts';
import type { Report } from '../model/report.ts';
import { pathOf } from '../model/restore.ts';
import type { Step } from '../steps.ts';
import { conditions, holdUpOf } from './conditions.ts';
import { versionReport } from './versions.ts';

/** What is true once the machine has reached `step`; `situation` holds the memory that it left. */
export function report(step: Step, situation: Situation): Report {
  const { memory, desired } = situation;
  const saving = step.phase === 'Savepointing' || step.phase === 'Deleting';
  return {
    phase: step.phase,
    step: step.name,
    current: specIsLive(situation),
    since: memory.since,
    mode: desired.policy.mode,
    conditions: conditions(step, situation),
    holdUp: holdUpOf(step, situation)?.reason,
    live: versionReport(situation, 'live'),
    candidate: versionReport(situation, 'candidate'),
    outgoing: versionReport(situation, 'outgoing'),
    failure: memory.failure,
    savepointTrigger: saving ? openJobOf(memory.live)?.savepoint?.trigger : undefined,
    restorePath: restorePath(step, situation),
    gates: memory.failure?.gates ?? gateReports(situation),
    history: memory.history,
    savepoints: memory.savepoints,
    restored: memory.restored,
  };
}

function restorePath(step: Step, situation: Situation): string | undefined {
  const { live, candidate } = situation.memory;
  if (step.name === 'Deleting.released') return newestKnownState(situation);
  const idle = live?.job?.end && !live.blocked ? live.resume : undefined;
  const point = step.phase === 'Submitting' ? (candidate?.job?.from ?? candidate?.resume) : idle;
  return pathOf(point);
}
