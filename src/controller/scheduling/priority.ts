// When a fleet asks more than the API server can do, what somebody is waiting for goes first.
import { activeJobOf, type MachineMemory, sides, type Step } from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { Ports } from '../runtime/ports.ts';

export function hasNewEdit({ metadata, status }: KubeObject): boolean {
  return (status as { observedGeneration?: number } | undefined)?.observedGeneration !== metadata.generation;
}

export function outageWaitsOn({ tags }: Step, memory: MachineMemory): boolean {
  if (tags.includes('urgent')) return true;
  if (tags.includes('resting') || !memory.live?.job) return false;
  return !sides.some((side) => {
    const job = activeJobOf(memory[side]);
    return job?.accepted && job.cluster === memory[side]?.cluster;
  });
}

export function withPriority(ports: Ports, priority: 'forEdits' | 'forOutages'): Ports {
  return { ...ports, kube: ports.priorityClients[priority] };
}
