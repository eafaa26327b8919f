import { openJobOf, type Situation } from '../../model/context.ts';
import type { Memory } from '../../model/memory.ts';

/** Only a version whose job is over goes without a cluster. */
export function parkLive({ memory }: Situation): Memory {
  return memory.live && !openJobOf(memory.live) ? { ...memory, live: { ...memory.live, parked: true } } : memory;
}

export function parkSuspended(situation: Situation): Memory {
  return situation.desired.policy.idleClusterMs?.stopped ? situation.memory : parkLive(situation);
}

/** The old cluster may still be on its way out, so the new one has another id. */
export function reviveLive({ memory, fresh }: Situation): Memory {
  const { live } = memory;
  return live?.parked ? { ...memory, live: { ...live, parked: undefined, cluster: fresh.revivedCluster } } : memory;
}

/** A failed candidate that is kept has the live version's names. */
export function reviveUnlessReplaced(situation: Situation): Memory {
  return situation.memory.candidate ? situation.memory : reviveLive(situation);
}

/** Its own JobManager is the best witness of what the state store holds. */
export function reviveBlockedLive(situation: Situation): Memory {
  return situation.memory.live?.blocked ? reviveLive(situation) : situation.memory;
}

/** The candidate's real cluster takes the room of both its trial and the live one. */
export function endTrial(situation: Situation): Memory {
  const memory = parkLive(situation);
  const candidate = memory.candidate && { ...memory.candidate, trial: undefined, cluster: situation.fresh.cluster };
  return { ...memory, candidate };
}

/** A trial is replaced anyway. */
export function renewCandidateCluster({ memory, fresh }: Situation): Memory {
  const { candidate } = memory;
  const cluster = candidate?.trial ? candidate.cluster : fresh.cluster;
  return { ...memory, candidate: candidate && { ...candidate, unstableIds: true, cluster } };
}

export function markLiveIdsUnstable({ memory }: Situation): Memory {
  return { ...memory, live: memory.live && { ...memory.live, unstableIds: true } };
}
