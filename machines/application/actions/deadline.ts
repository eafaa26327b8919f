import {
  activeJobView,
  backoff,
  launchMs,
  type Limits,
  type MachineContext,
  sharesCluster,
} from '../../model/context.ts';
import type { MachineMemory, Side } from '../../model/memory.ts';

export function setDeadline({ memory, now, limits }: MachineContext, limit: keyof Limits): MachineMemory {
  return { ...memory, deadline: now + limits[limit] };
}

/** Counted from the start of the release, so that a detour to restart the live job does not extend it. */
export function setClusterStartDeadline({ memory, now, limits }: MachineContext): MachineMemory {
  return { ...memory, deadline: (memory.candidate?.createdAt ?? now) + limits.clusterStartMs };
}

/** The live job is down, so a cluster that was ready a moment ago gets little time to come back. */
export function setLaunchDeadline(context: MachineContext): MachineMemory {
  const { memory } = context;
  const changesNow = memory.candidate?.mode === 'Single' || sharesCluster(memory);
  return setDeadline(context, changesNow ? 'clusterStartMs' : 'cancelTimeoutMs');
}

export function setJobStartDeadline({ memory, now, limits }: MachineContext, side: Side): MachineMemory {
  const version = memory[side];
  return { ...memory, deadline: version && now + launchMs(version, limits) };
}

export function pauseBeforeNextSavepoint(context: MachineContext): MachineMemory {
  const attempts = activeJobView(context, 'remaining')?.job.savepoint?.attempt ?? 1;
  return { ...context.memory, deadline: context.now + backoff(context.limits, attempts + 1) };
}

export function clearDeadline({ memory }: MachineContext): MachineMemory {
  return { ...memory, deadline: undefined };
}
