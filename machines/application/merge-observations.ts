import { activeJobView, clusterOf, type JobView, type MachineContext, sides } from '../model/context.ts';
import { traitsOf } from '../model/launch.ts';
import type { Job, MachineMemory, Side } from '../model/memory.ts';
import { withoutCreatedSnapshots } from '../savepoints/requests.ts';

/**
 * Returns the memory with the observed facts that a JobManager may not live to repeat, such as a job's last checkpoint.
 * It changes no step and starts nothing.
 */
export function mergeObservations(context: MachineContext): MachineMemory {
  const memory = { ...withoutCreatedSnapshots(context) };
  for (const side of sides) {
    const view = activeJobView(context, side);
    if (!view) continue;
    const update = {
      ...listingUpdate(view, context.now),
      ...progress(view),
      ...checkpointSettings(view),
      ...running(view, context),
    };
    memory[side] = {
      ...view.version,
      ...(view.facts.unstableIds && { unstableIds: true }),
      job: { ...view.job, ...update },
    };
  }
  for (const side of sides) {
    const version = memory[side];
    if (version && mainIsSlow(context, side)) memory[side] = { ...version, slowMain: true };
  }
  return memory;
}

/** Where a pod runs `main`, a slow one shows only as a JobManager that is up and has listed no job for a long time. */
function mainIsSlow(context: MachineContext, side: Side): boolean {
  const { mainRunningForMs, podProblem } = clusterOf(context, side) ?? {};
  const { version, job, facts } = activeJobView(context, side) ?? {};
  const podRunsIt = traitsOf(version).startedByPod && !job?.accepted && !podProblem;
  return ((podRunsIt ? facts?.notListedForMs : mainRunningForMs) ?? 0) >= context.limits.jobManagerTimeoutMs;
}

function listingUpdate({ version, job, facts, listing, cluster }: JobView, now: number): Partial<Job> {
  const refusal = facts.refusal && !job.refused ? { refused: true, fault: facts.refusal } : {};
  const hosts = cluster?.jobManagers.length ? cluster.jobManagers : job.hosts;
  // The job's time to arrive counts from when its JobManager started, however long the pod waited.
  const woken = job.dormant &&
    (listing !== undefined || cluster?.neverStarted === false) && { dormant: undefined, submittedAt: now };
  const firstHosts = traitsOf(version).startedByJobManager && job.hosts.length === 0 && { hosts };
  // For a session job only time in which its cluster answered and did not list it counts. Its pods cannot be removed,
  // so nothing else shows that it has ended.
  const missingSince = !traitsOf(version).ownsPods && !facts.listing ? undefined : (job.missingSince ?? now);
  if (!listing) return { ...refusal, ...woken, ...firstHosts, missingSince };
  // After a slow `main`, the job's limits count from when Flink first listed it.
  const afterMain = version.slowMain && !job.accepted && { submittedAt: now };
  const bound = traitsOf(version).startedByJobManager && !version.highlyAvailable && { container: cluster?.container };
  return { ...refusal, ...woken, ...afterMain, ...bound, accepted: true, missingSince: undefined, hosts };
}

function progress({ job, facts, listing }: JobView): Partial<Job> {
  const update: Partial<Job> = {};
  const latest = facts.checkpoints?.latest;
  if (latest && latest.id > (job.checkpoint?.id ?? -1)) update.checkpoint = latest;
  if (listing?.end === 'finished') update.finished = true;
  if (listing?.end === 'failed') update.failed = true;
  return update;
}

function checkpointSettings({ job, facts: { checkpoints, secondJob } }: JobView): Partial<Job> {
  const { periodic, latest, claimed } = checkpoints ?? {};
  return {
    ...(periodic && !latest && !job.checkpoint && { periodic }),
    ...(claimed && { claimed }),
    ...(secondJob && { secondJob }),
  };
}

function running({ job, listing }: JobView, { desired, now, limits }: MachineContext): Partial<Job> {
  if (!desired.policy.health) return {};
  if ((listing?.restoringForMs ?? 0) >= limits.jobManagerTimeoutMs) return { runningSince: undefined };
  return listing?.steadyForMs === undefined ? {} : { runningSince: job.runningSince ?? now };
}
