import { activeJobOf, type MachineContext } from '../../model/context.ts';
import type { MachineMemory } from '../../model/memory.ts';

/** Removes the live version's cluster, unless its job may still run. */
export function removeLiveCluster({ memory }: MachineContext): MachineMemory {
  return memory.live && !activeJobOf(memory.live) ? { ...memory, live: { ...memory.live, parked: true } } : memory;
}

export function removeSuspendedCluster(context: MachineContext): MachineMemory {
  return context.desired.policy.idleClusterMs?.stopped ? context.memory : removeLiveCluster(context);
}

/** Gives the live version a cluster again. The new one has another id, because the old one may still be terminating. */
export function recreateLiveCluster({ memory, fresh }: MachineContext): MachineMemory {
  const { live } = memory;
  return live?.parked ? { ...memory, live: { ...live, parked: undefined, cluster: fresh.recreatedCluster } } : memory;
}

/**
 * Recreates the live cluster, unless a failed candidate is kept: that candidate holds the names which the cluster
 * needs.
 */
export function recreateClusterUnlessReplaced(context: MachineContext): MachineMemory {
  return context.memory.candidate ? context.memory : recreateLiveCluster(context);
}

/**
 * Recreates the cluster of a version that has no safe state, because its own JobManager is the most reliable reader of
 * its checkpoint storage.
 */
export function recreateClusterIfBlocked(context: MachineContext): MachineMemory {
  return context.memory.live?.blocked ? recreateLiveCluster(context) : context.memory;
}

/** Removes both the pre-flight pod and the live cluster, so that the candidate's real cluster can take their room. */
export function replacePreflightPod(context: MachineContext): MachineMemory {
  const memory = removeLiveCluster(context);
  const candidate = memory.candidate && { ...memory.candidate, trial: undefined, cluster: context.fresh.cluster };
  return { ...memory, candidate };
}

/**
 * Gives a candidate with unstable operator ids a fresh JobManager. A pre-flight pod needs none, since it is replaced
 * anyway.
 */
export function renewCandidateCluster({ memory, fresh }: MachineContext): MachineMemory {
  const { candidate } = memory;
  const cluster = candidate?.trial ? candidate.cluster : fresh.cluster;
  return { ...memory, candidate: candidate && { ...candidate, unstableIds: true, cluster } };
}

export function markLiveIdsUnstable({ memory }: MachineContext): MachineMemory {
  return { ...memory, live: memory.live && { ...memory.live, unstableIds: true } };
}
