// The memory that a TaskManager needs at new sizes.
import type { MemoryPools, MemoryTuning, MemoryUse, Sizes, Vertex } from '../model/autoscaling.ts';

const mebibyte = 2 ** 20;
const leastNetwork = 16 * mebibyte;

export interface TuningInputs {
  graph: Vertex[];
  taskSlots: number;
  peakUse: MemoryUse;
  from: Sizes;
  to: Sizes;
}

export function totalOf({ heap, managed, network, metaspace, overhead, offHeap }: MemoryPools): number {
  return heap + managed + network + metaspace + overhead + offHeap;
}

/** Returns the network memory of a slot that holds one subtask of every vertex. */
function networkOfSlot({ graph, to }: TuningInputs, { perChannel, perGate }: MemoryTuning['network']): number {
  const edges = graph.flatMap(({ id: receiver, inputs }) =>
    inputs.map(({ id: sender, strategy }) => {
      const [senders, receivers] = [to.vertices[sender] ?? 1, to.vertices[receiver] ?? 1];
      const isPointwise = strategy === 'FORWARD' || strategy === 'RESCALE';
      const channels = isPointwise
        ? Math.ceil(receivers / senders) + Math.ceil(senders / receivers)
        : senders + receivers;
      return channels * perChannel + 2 * perGate;
    }),
  );
  return edges.reduce((sum, bytes) => sum + bytes, 0);
}

/**
 * Returns the pools for the new sizes, which together are no larger than the spec's. Returns undefined if they would
 * leave too little heap, in which case the spec's own pools stand.
 */
export function tunedPools(tuning: MemoryTuning, inputs: TuningInputs): MemoryPools | undefined {
  const { pools, leastHeap } = tuning;
  const { peakUse, from, to, taskSlots } = inputs;
  const withHeadroom = (bytes: number): number => Math.ceil((bytes * (1 + tuning.headroom)) / mebibyte) * mebibyte;
  const fixed = {
    ...pools,
    heap: 0,
    managed: peakUse.managed > 0 ? pools.managed : 0,
    network: Math.max(leastNetwork, withHeadroom(taskSlots * networkOfSlot(inputs, tuning.network))),
    // Metaspace never shrinks, since each restart of the tasks loads the job's classes again.
    metaspace: Math.max(pools.metaspace, withHeadroom(peakUse.metaspace)),
  };
  const room = totalOf(pools) - totalOf(fixed);
  if (room < leastHeap) return undefined;
  const crowding = tuning.compensatesShrinking ? Math.max(1, from.taskManagers / to.taskManagers) : 1;
  const heap = Math.min(Math.max(leastHeap, withHeadroom(peakUse.heap * crowding)), room);
  const spare = tuning.maximisesManaged && fixed.managed > 0 ? room - heap : 0;
  return { ...fixed, heap, managed: fixed.managed + spare };
}
