import { activeJobOf, activeJobView, type JobView, type MachineContext } from '../model/context.ts';
import type { Desired } from '../model/desired.ts';
import type { MachineMemory, SnapshotRequest } from '../model/memory.ts';

/** Returns the job of the savepoint that is under way, for as long as it is the live job. */
export function savepointedJob(context: MachineContext): JobView | undefined {
  const view = activeJobView(context, 'live');
  return view?.job.id === context.memory.savepoints?.taking?.job ? view : undefined;
}

export function outcomeOf(context: MachineContext): { path?: string; error?: string } {
  const progress = savepointedJob(context)?.facts.extraSavepoint;
  if (typeof progress !== 'object' || progress.status === 'running') return {};
  return progress.status === 'completed' ? { path: progress.path } : { error: progress.message };
}

export function pendingTriggers({ requests: { savepoint, savepointControl, savepointNonce } }: Desired): string[] {
  return [savepoint, savepointControl, savepointNonce].filter((request) => request !== undefined);
}

export function isAnswered({ savepoints }: MachineMemory, request: string): boolean {
  return [savepoints?.answer?.request, ...(savepoints?.answered ?? [])].includes(request);
}

export function openRequest({ desired, memory }: MachineContext): string | undefined {
  return pendingTriggers(desired).find((request) => !isAnswered(memory, request));
}

/** Past this many the oldest request is dropped. They pile up only while their resources cannot be created. */
const maxSnapshotRequests = 10;

export function withSnapshotRequest(orders: SnapshotRequest[] | undefined, order: SnapshotRequest): SnapshotRequest[] {
  const at = Math.max(order.at, (orders?.at(-1)?.at ?? 0) + 1);
  return [...(orders ?? []), { ...order, at }].slice(-maxSnapshotRequests);
}

export function withoutCreatedSnapshots({ memory, observed }: MachineContext): MachineMemory {
  const { savepoints } = memory;
  if (!savepoints?.orders) return memory;
  const orders = savepoints.orders.filter(({ at }) => !observed.placed?.includes(at));
  return { ...memory, savepoints: { ...savepoints, orders: orders.length > 0 ? orders : undefined } };
}

/** A checkpoint was requested, and no snapshot resource will be created to take it, so the operator triggers it itself. */
export function checkpointNeedsTrigger({ memory, desired }: MachineContext): boolean {
  const isRequested = memory.savepoints?.orders?.some(({ path }) => path === undefined) ?? false;
  return (
    isRequested && !desired.policy.savepoints.published && !desired.deleting && activeJobOf(memory.live) !== undefined
  );
}
