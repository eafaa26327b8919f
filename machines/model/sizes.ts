// How the autoscaler's sizes become part of a version.
import type { Sizes, Vertex } from './autoscaling.ts';
import type { MachineContext } from './context.ts';
import type { Target } from './desired.ts';
import type { Version } from './memory.ts';

/** Returns the version with the cluster that these sizes need or, with none, with the one that its spec asks for. */
export function withSizes(version: Version, sizes: Sizes | undefined): Version {
  const { sizes: _sizes, unsized = { workers: version.workers, slots: version.slots }, ...rest } = version;
  if (!sizes) return version.unsized ? { ...rest, workers: unsized.workers, slots: unsized.slots } : rest;
  // A count of 0 means that Flink, or another resource, provides them.
  const workers = unsized.workers === 0 ? 0 : sizes.taskManagers;
  return { ...rest, sizes, unsized, workers, slots: unsized.slots === 0 ? 0 : sizes.slots };
}

/** The autoscaler is off or has been reset, so the job is to have its spec's own size. */
export function sizesAreVoid({ desired: { policy }, memory }: MachineContext): boolean {
  const nonce = policy.autoscaler?.resetNonce;
  const isReset = nonce !== undefined && memory.autoscaler !== undefined && nonce !== memory.autoscaler.resetNonce;
  return !policy.autoscaler || isReset;
}

/**
 * Returns the sizes that a release of the spec starts with, which are the live version's. A changed spec may bring a
 * vertex that they do not name, so its cluster also gets the slots for the spec's own parallelism.
 */
export function inheritedSizes(context: MachineContext, target: Target): Sizes | undefined {
  const { live } = context.memory;
  const policy = context.desired.policy.autoscaler;
  if (!live?.sizes || !policy || sizesAreVoid(context)) return undefined;
  if (live.fingerprint === target.fingerprint) return live.sizes;
  const slots = Math.max(live.sizes.slots, target.parallelism);
  return { vertices: live.sizes.vertices, slots, taskManagers: Math.ceil(slots / policy.taskSlots) };
}

export function sameSizes(a: Sizes | undefined, b: Sizes | undefined): boolean {
  if (!a || !b) return a === b;
  return a.slots === b.slots && a.taskManagers === b.taskManagers && sameVertices(a.vertices, b.vertices);
}

export function sameVertices(a: Record<string, number>, b: Record<string, number>): boolean {
  return Object.keys({ ...a, ...b }).every((id) => a[id] === b[id]);
}

/** Returns the sizes for these parallelisms. Each slot sharing group needs as many slots as its widest vertex. */
export function sizesOf(graph: Vertex[], vertices: Record<string, number>, taskSlots: number): Sizes {
  const widest = new Map<string | undefined, number>();
  for (const { id, slotGroup } of graph) widest.set(slotGroup, Math.max(widest.get(slotGroup) ?? 0, vertices[id] ?? 1));
  const slots = [...widest.values()].reduce((sum, count) => sum + count, 0);
  return { vertices, slots, taskManagers: Math.ceil(slots / taskSlots) };
}
