// When a fleet asks more than the API server can do, the calls that a user or a stopped job waits for go first.
import { activeJobOf, type MachineMemory, sides, type Step } from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { ReconcileContext } from '../context/context.ts';
import type { LoadedState } from '../status/load-state.ts';

export function hasNewEdit({ metadata, status }: KubeObject): boolean {
  return (status as { observedGeneration?: number } | undefined)?.observedGeneration !== metadata.generation;
}

function outageWaitsOn({ tags }: Step, memory: MachineMemory): boolean {
  if (tags.includes('urgent')) return true;
  if (tags.includes('resting') || !memory.live?.job) return false;
  return !sides.some((side) => {
    const job = activeJobOf(memory[side]);
    return job?.accepted && job.cluster === memory[side]?.cluster;
  });
}

/**
 * Puts the API calls that follow in the queue that fits. The decision on a user's edit has a queue of its own, and so
 * does all work for a job that is down, so that neither waits behind the routine calls of a large fleet.
 */
export function setPriority(
  ctx: ReconcileContext,
  { step, memory, stored }: LoadedState,
  part: 'decision' | 'acts',
): void {
  const { ports } = ctx.cache.deps;
  const answersEdit = part === 'decision' && stored !== undefined && hasNewEdit(ctx.resource);
  const priority = answersEdit ? 'forEdits' : outageWaitsOn(step, memory) ? 'forOutages' : undefined;
  ctx.ports = priority ? { ...ports, kube: ports.priorityClients[priority] } : ports;
}
