// What a resource needs of the operator's limit on concurrent releases.
import { releaseIsLimited } from './application/guards/release.ts';
import type { MachineContext } from './model/context.ts';
import type { MachineMemory } from './model/memory.ts';

/** A release beside a live version counts against the limit until its last spare cluster is gone. */
export function countsAgainstLimit({ live, candidate, outgoing }: MachineMemory): boolean {
  return live !== undefined && (candidate ?? outgoing) !== undefined;
}

/** Says after a decision whether the resource holds a place, goes on waiting for one, or frees the one that it had. */
export function claimOnLimit(context: MachineContext): 'hold' | 'wait' | 'free' {
  if (countsAgainstLimit(context.memory)) return 'hold';
  return context.observed.queued && releaseIsLimited(context) ? 'wait' : 'free';
}
