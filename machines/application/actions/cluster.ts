import { activeJobOf, type MachineContext } from '../../model/context.ts';
import type { MachineMemory } from '../../model/memory.ts';

/** Only a version whose job is over goes without a cluster. */
export function removeLiveCluster({ memory }: MachineContext): MachineMemory {
  return memory.live && !activeJobOf(memory.live) ? { ...memory, live: { ...memory.live, parked: true } } : memory;
}

export function removeSuspendedCluster(context: MachineContext): MachineMemory {
  return context.desired.policy.idleClusterMs?.stopped ? context.memory : removeLiveCluster(context);
}

/** The old cluster may still be on its way out, so the new one has another id. */
export function recreateLiveCluster({ memory, fresh }: MachineContext): MachineMemory {
  const { live } = memory;
  return live?.parked ? { ...memory, live: { ...live, parked: undefined, cluster: fresh.recreatedCluster } } : memory;
}

/** A failed candidate that is kept has the live version's names. */
export function recreateClusterUnlessReplaced(context: MachineContext): MachineMemory {
  return context.memory.candidate ? context.memory : recreateLiveCluster(context);
}

/** Its own JobManager is the best witness of what the state store holds. */
export function recreateClusterIfBlocked(context: MachineContext): MachineMemory {
  return context.memory.live?.blocked ? recreateLiveCluster(context) : context.memory;
}

/** The candidate's real cluster takes the room of both its trial and the live one. */
export function replacePreflightPod(context: MachineContext): MachineMemory {
  const memory = removeLiveCluster(context);
  const candidate = memory.candidate && { ...memory.candidate, trial: undefined, cluster: context.fresh.cluster };
  return { ...memory, candidate };
}

/** A trial is replaced anyway. */
export function renewCandidateCluster({ memory, fresh }: MachineContext): MachineMemory {
  const { candidate } = memory;
  const cluster = candidate?.trial ? candidate.cluster : fresh.cluster;
  return { ...memory, candidate: candidate && { ...candidate, unstableIds: true, cluster } };
}

export function markLiveIdsUnstable({ memory }: MachineContext): MachineMemory {
  return { ...memory, live: memory.live && { ...memory.live, unstableIds: true } };
}
