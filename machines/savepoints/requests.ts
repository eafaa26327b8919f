import { type JobView, openJobView, type Situation } from '../model/context.ts';
import type { Desired } from '../model/desired.ts';
import type { Memory, Order } from '../model/memory.ts';

/** The job that the savepoint under way is of, for as long as it is the live one. */
export function subjectOf(situation: Situation): JobView | undefined {
  const view = openJobView(situation, 'live');
  return view?.job.id === situation.memory.savepoints?.taking?.job ? view : undefined;
}

export function outcomeOf(situation: Situation): { path?: string; error?: string } {
  const progress = subjectOf(situation)?.facts.extraSavepoint;
  if (typeof progress !== 'object' || progress.status === 'running') return {};
  return progress.status === 'completed' ? { path: progress.path } : { error: progress.message };
}

export function standingRequests({ requests: { savepoint, savepointControl, savepointNonce } }: Desired): string[] {
  return [savepoint, savepointControl, savepointNonce].filter((request) => request !== undefined);
}

export function isAnswered({ savepoints }: Memory, request: string): boolean {
  return [savepoints?.answer?.request, ...(savepoints?.answered ?? [])].includes(request);
}

export function openRequest({ desired, memory }: Situation): string | undefined {
  return standingRequests(desired).find((request) => !isAnswered(memory, request));
}

/** Past this, the oldest is dropped: orders pile up only while they cannot be placed. */
const mostOrders = 10;

export function withOrder(orders: Order[] | undefined, order: Order): Order[] {
  const at = Math.max(order.at, (orders?.at(-1)?.at ?? 0) + 1);
  return [...(orders ?? []), { ...order, at }].slice(-mostOrders);
}

export function withoutPlacedOrders({ memory, observed }: Situation): Memory {
  const { savepoints } = memory;
  if (!savepoints?.orders) return memory;
  const orders = savepoints.orders.filter(({ at }) => !observed.placed?.includes(at));
  return { ...memory, savepoints: { ...savepoints, orders: orders.length > 0 ? orders : undefined } };
}
