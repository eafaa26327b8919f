import { openJobView, type Situation } from '../model/context.ts';
import type { Memory } from '../model/memory.ts';
import { leaving, whyItCannotMove } from './nodes.ts';

export function noteDrain(situation: Situation): Memory {
  const { cluster = '', node = '' } = leaving(situation) ?? {};
  return { ...situation.memory, drain: { state: 'holding', cluster, node, since: situation.now } };
}

export function endHold(situation: Situation): Memory {
  const { memory, now, limits } = situation;
  const why = whyItCannotMove(situation) ?? `it was not moved within ${limits.drainMs / 1000} s`;
  const checkpointToBeat = openJobView(situation, leaving(situation)?.side ?? 'live')?.job.checkpoint?.id ?? -1;
  return {
    ...memory,
    drain: memory.drain && { ...memory.drain, state: 'checkpointing', since: now, why, checkpointToBeat },
  };
}

export function allowEvictions({ memory, now }: Situation): Memory {
  return { ...memory, drain: memory.drain && { ...memory.drain, state: 'allowing', since: now } };
}

export function forgetDrain({ memory }: Situation): Memory {
  return { ...memory, drain: undefined };
}

export function forgetFailedMove({ memory }: Situation): Memory {
  return { ...memory, moves: memory.moves && { begunAt: memory.moves.begunAt } };
}
