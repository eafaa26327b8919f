import type { Situation } from '../model/context.ts';
import type { Memory, Savepoints } from '../model/memory.ts';
import { expiredSavepoint, withSavepoint } from './history.ts';
import { isAnswered, openRequest, outcomeOf, standingRequests, withOrder } from './requests.ts';

function changed(memory: Memory, change: Partial<Savepoints>): Memory {
  return { ...memory, savepoints: { kept: [], ...memory.savepoints, ...change } };
}

function begin({ memory, fresh }: Situation, request?: string): Memory {
  return changed(memory, { taking: { trigger: fresh.extraTrigger, job: memory.live?.job?.id ?? '', request } });
}

export function beginRequested(situation: Situation): Memory {
  return begin(situation, openRequest(situation));
}

export function beginScheduled(situation: Situation): Memory {
  return begin(situation);
}

/** The schedule counts from the end of a try, so that slow savepoints do not follow each other with no break. */
export function recordOutcome(situation: Situation): Memory {
  const { memory, now } = situation;
  const { job = '', request } = memory.savepoints?.taking ?? {};
  const { path, error } = outcomeOf(situation);
  const answered = standingRequests(situation.desired).filter((each) => isAnswered(memory, each));
  const cause = request === undefined ? 'Schedule' : 'Request';
  const turn = request === undefined ? { scheduledAt: now } : { answer: { request, path, error }, answered };
  return changed(path ? withSavepoint(situation, { path, at: now, job, cause }) : memory, { ...turn, error });
}

export function orderCheckpoint({ memory, desired, now }: Situation, cause: 'Request' | 'Schedule'): Memory {
  const turn = cause === 'Request' ? { checkpointNonce: desired.requests.checkpointNonce } : {};
  return changed(memory, {
    ...turn,
    checkpointAt: now,
    orders: withOrder(memory.savepoints?.orders, { at: now, cause }),
  });
}

export function stopTaking({ memory }: Situation): Memory {
  return changed(memory, { taking: undefined });
}

export function beginPruning(situation: Situation): Memory {
  return changed(situation.memory, { pruning: expiredSavepoint(situation)?.path });
}

export function recordDisposal({ memory, observed, now }: Situation): Memory {
  const { kept = [], pruning } = memory.savepoints ?? {};
  const resisted = observed.disposal?.error !== undefined;
  return changed(memory, {
    kept: kept.flatMap((entry) => (entry.path !== pruning ? entry : resisted ? { ...entry, resistedAt: now } : [])),
  });
}

export function stopPruning({ memory }: Situation): Memory {
  return changed(memory, { pruning: undefined });
}
