import type { MachineContext } from '../model/context.ts';
import type { MachineMemory, Savepoints } from '../model/memory.ts';
import { expiredSavepoint, withSavepoint } from './history.ts';
import { isAnswered, openRequest, outcomeOf, pendingTriggers, withSnapshotRequest } from './requests.ts';

function changed(memory: MachineMemory, change: Partial<Savepoints>): MachineMemory {
  return { ...memory, savepoints: { kept: [], ...memory.savepoints, ...change } };
}

function begin({ memory, fresh }: MachineContext, request?: string): MachineMemory {
  return changed(memory, { taking: { trigger: fresh.extraTrigger, job: memory.live?.job?.id ?? '', request } });
}

export function beginRequested(context: MachineContext): MachineMemory {
  return begin(context, openRequest(context));
}

export function beginScheduled(context: MachineContext): MachineMemory {
  return begin(context);
}

/**
 * Records the savepoint's result. The schedule counts from now, so that slow savepoints do not follow each other with
 * no break.
 */
export function recordOutcome(context: MachineContext): MachineMemory {
  const { memory, now } = context;
  const { job = '', request } = memory.savepoints?.taking ?? {};
  const { path, error } = outcomeOf(context);
  const answered = pendingTriggers(context.desired).filter((each) => isAnswered(memory, each));
  const cause = request === undefined ? 'Schedule' : 'Request';
  const turn = request === undefined ? { scheduledAt: now } : { answer: { request, path, error }, answered };
  return changed(path ? withSavepoint(context, { path, at: now, job, cause }) : memory, { ...turn, error });
}

export function requestCheckpoint(
  { memory, desired, now }: MachineContext,
  cause: 'Request' | 'Schedule',
): MachineMemory {
  const turn = cause === 'Request' ? { checkpointNonce: desired.requests.checkpointNonce } : {};
  return changed(memory, {
    ...turn,
    checkpointAt: now,
    orders: withSnapshotRequest(memory.savepoints?.orders, { at: now, cause }),
  });
}

export function stopTaking({ memory }: MachineContext): MachineMemory {
  return changed(memory, { taking: undefined });
}

export function beginPruning(context: MachineContext): MachineMemory {
  return changed(context.memory, { pruning: expiredSavepoint(context)?.path });
}

export function recordDisposal({ memory, observed, now }: MachineContext): MachineMemory {
  const { kept = [], pruning } = memory.savepoints ?? {};
  const resisted = observed.disposal?.error !== undefined;
  return changed(memory, {
    kept: kept.flatMap((entry) => (entry.path !== pruning ? entry : resisted ? { ...entry, resistedAt: now } : [])),
  });
}

export function stopPruning({ memory }: MachineContext): MachineMemory {
  return changed(memory, { pruning: undefined });
}
