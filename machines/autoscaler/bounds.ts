// The sizes that a vertex may have.
import type { AutoscalerPolicy, Limit, Vertex } from '../model/autoscaling.ts';
import { unitsOf } from './capacity.ts';

export interface Bounds {
  least: number;
  most: number;
  /** What sets the upper one. */
  limit: Limit;
}

const titleOf = ({ name }: Vertex): string => `Vertex '${name}'`;

export const limits = {
  upperBound: (vertex: Vertex, most: number): Limit => ({
    vertex: vertex.id,
    reason: 'AtUpperBound',
    message: `${titleOf(vertex)} cannot keep up at ${most}, the most that the autoscaler may give it. Raise that bound`,
  }),
  keyGroups: (vertex: Vertex): Limit => ({
    vertex: vertex.id,
    reason: 'AtUpperBound',
    message: `${titleOf(vertex)} cannot keep up at its maximum parallelism in Flink, ${vertex.maxParallelism}, which is fixed with its state`,
  }),
  partitions: (vertex: Vertex): Limit => ({
    vertex: vertex.id,
    reason: 'TooFewPartitions',
    message: `${titleOf(vertex)} cannot keep up with one subtask for each of its ${vertex.partitions} partitions. Add partitions, or move work behind a shuffle`,
  }),
  hotKey: (vertex: Vertex): Limit => ({
    vertex: vertex.id,
    reason: 'HotKey',
    message: `${titleOf(vertex)} cannot keep up at any width, since one subtask has most of its work. Spread the hot key or partition`,
  }),
  noGain: (vertex: Vertex, isSink: boolean): Limit => ({
    vertex: vertex.id,
    reason: isSink ? 'SlowSink' : 'NoGainFromWidth',
    message: `${titleOf(vertex)} was no faster when it was wider. Look at ${isSink ? 'the system that it writes to' : "the systems that it calls, and its nodes' CPU"}`,
  }),
  quota: (most: number): Limit => ({
    reason: 'ResourceQuotaReached',
    message: `The job needs more than the ${most} TaskManagers that its quota allows. Raise the quota`,
  }),
  memory: (what: string): Limit => ({
    reason: 'MemoryPressure',
    message: `Nothing is resized while a TaskManager's ${what} is above its threshold. Give the TaskManagers more memory`,
  }),
};

/** `ceiling` is the limit of a vertex that gained nothing by growing. */
export function boundsOf(vertex: Vertex, policy: AutoscalerPolicy, ceiling?: Limit): Bounds {
  const width = vertex.parallelism;
  const allowed = policy.boundsStretch ? Math.max(policy.maxParallelism, width) : policy.maxParallelism;
  const caps = [
    ...(ceiling?.vertex === vertex.id ? [{ most: width, limit: ceiling }] : []),
    { most: vertex.partitions ?? Infinity, limit: limits.partitions(vertex) },
    { most: vertex.maxParallelism, limit: limits.keyGroups(vertex) },
    { most: allowed, limit: limits.upperBound(vertex, allowed) },
  ];
  const { most, limit } = caps.reduce((lowest, cap) => (cap.most < lowest.most ? cap : lowest));
  const least = policy.boundsStretch ? Math.min(policy.minParallelism, width) : policy.minParallelism;
  return {
    least: Math.min(least, most),
    most,
    limit: { vertex: limit.vertex, reason: limit.reason, message: limit.message },
  };
}

/** Holds a size to what one step may change. Growth is limited too, so that one wrong measurement cannot cost much. */
export function withinOneStep(wanted: number, { parallelism }: Vertex, { maxStep = {} }: AutoscalerPolicy): number {
  const { up = 5, down = 0.75 } = maxStep;
  return Math.min(Math.max(wanted, Math.ceil(parallelism * (1 - down))), Math.ceil(parallelism * (1 + up)));
}

/** Returns the first size from `wanted` on over which the key groups or partitions spread as the policy asks. */
export function aligned(wanted: number, most: number, vertex: Vertex, { alignment }: AutoscalerPolicy): number {
  const units = unitsOf(vertex);
  if (units === undefined || alignment === undefined || alignment === 'off' || wanted === vertex.parallelism)
    return wanted;
  const last = Math.min(units, most, wanted < vertex.parallelism ? vertex.parallelism : Infinity);
  for (let size = wanted; size <= last; size++) {
    const isLighter = alignment === 'balanced' && Math.floor(units / size) < Math.floor(units / wanted);
    if (units % size === 0 || isLighter) return size;
  }
  return wanted;
}

/**
 * Groups the vertices that FORWARD edges join. A group keeps one size, since Flink would otherwise rebalance the edge,
 * and records would lose their order.
 */
export function forwardGroups(graph: Vertex[]): Vertex[][] {
  let groups: Vertex[][] = [];
  for (const vertex of graph) {
    const isJoined = (other: Vertex): boolean =>
      other.parallelism === vertex.parallelism &&
      vertex.inputs.some(({ id, strategy }) => id === other.id && strategy === 'FORWARD');
    const joined = groups.filter((group) => group.some(isJoined));
    groups = [...groups.filter((group) => !joined.includes(group)), [...joined.flat(), vertex]];
  }
  return groups;
}
