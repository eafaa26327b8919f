import type { Situation } from '../application/situation.ts';
import type { Memory, Order } from '../vocabulary/memory.ts';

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
