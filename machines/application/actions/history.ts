import type { HistoryEntry, MachineMemory, Outcome, Version } from '../../model/memory.ts';
import { pathOf } from '../../model/restore.ts';

const historyLength = 10;

/**
 * Writes the version's entry at the top of the history. It replaces an earlier entry, since a first deploy can fail and
 * then come up after all.
 */
export function recordOutcome(
  memory: MachineMemory,
  version: Version,
  ending: { outcome: Outcome; at: number; message?: string },
): MachineMemory {
  const from = version.job?.from;
  const entry: HistoryEntry = {
    id: version.id,
    number: version.number,
    image: version.summary.image,
    startedFrom: pathOf(from),
    ...ending,
  };
  // The live version's entry is never dropped, so that `undo` always has a good revision to go back to.
  const others = memory.history.filter(({ id }) => id !== version.id);
  const kept = others.filter(({ id }, index) => index < historyLength - 1 || id === memory.live?.id);
  return { ...memory, history: [entry, ...kept] };
}

export function recordStop(memory: MachineMemory, version: Version, path: string): MachineMemory {
  const history = memory.history.map((entry) => (entry.id === version.id ? { ...entry, stoppedWith: path } : entry));
  return { ...memory, history };
}
