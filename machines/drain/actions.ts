import { activeJobView, type MachineContext } from '../model/context.ts';
import type { MachineMemory } from '../model/memory.ts';
import { drainedCluster, whyItCannotMove } from './nodes.ts';

export function noteDrain(context: MachineContext): MachineMemory {
  const { cluster = '', node = '' } = drainedCluster(context) ?? {};
  return { ...context.memory, drain: { state: 'holding', cluster, node, since: context.now } };
}

export function endHold(context: MachineContext): MachineMemory {
  const { memory, now, limits } = context;
  const why = whyItCannotMove(context) ?? `it was not moved within ${limits.drainMs / 1000} s`;
  const checkpointToBeat = activeJobView(context, drainedCluster(context)?.side ?? 'live')?.job.checkpoint?.id ?? -1;
  return {
    ...memory,
    drain: memory.drain && { ...memory.drain, state: 'checkpointing', since: now, why, checkpointToBeat },
  };
}

export function allowEvictions({ memory, now }: MachineContext): MachineMemory {
  return { ...memory, drain: memory.drain && { ...memory.drain, state: 'allowing', since: now } };
}

export function forgetDrain({ memory }: MachineContext): MachineMemory {
  return { ...memory, drain: undefined };
}

export function forgetFailedMove({ memory }: MachineContext): MachineMemory {
  return { ...memory, moves: memory.moves && { begunAt: memory.moves.begunAt } };
}
