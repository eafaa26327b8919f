import { backoff, launchMs, type Limits, openJobView, sharesCluster, type Situation } from '../../model/context.ts';
import type { Memory, Side } from '../../model/memory.ts';

export function allow({ memory, now, limits }: Situation, limit: keyof Limits): Memory {
  return { ...memory, deadline: now + limits[limit] };
}

/** Counted from the start of the release, so that a detour to restart the live job does not extend it. */
export function allowClusterStart({ memory, now, limits }: Situation): Memory {
  return { ...memory, deadline: (memory.candidate?.createdAt ?? now) + limits.clusterStartMs };
}

/** The live job is down, so a cluster that was ready a moment ago gets little time to come back. */
export function allowLaunch(situation: Situation): Memory {
  const { memory } = situation;
  const changesNow = memory.candidate?.mode === 'Single' || sharesCluster(memory);
  return allow(situation, changesNow ? 'clusterStartMs' : 'cancelMs');
}

export function allowJobStart({ memory, now, limits }: Situation, side: Side): Memory {
  const version = memory[side];
  return { ...memory, deadline: version && now + launchMs(version, limits) };
}

export function pauseBeforeNextSavepoint(situation: Situation): Memory {
  const attempts = openJobView(situation, 'remaining')?.job.savepoint?.attempt ?? 1;
  return { ...situation.memory, deadline: situation.now + backoff(situation.limits, attempts + 1) };
}

export function clearDeadline({ memory }: Situation): Memory {
  return { ...memory, deadline: undefined };
}
