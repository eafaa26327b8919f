import { clusterOf, type JobView, openJobView, sides, type Situation } from '../model/context.ts';
import type { Job, Memory, Side } from '../model/memory.ts';
import { withoutPlacedOrders } from '../savepoints/requests.ts';

/** Keeps the facts that a JobManager may not live to repeat. It decides nothing. */
export function learn(situation: Situation): Memory {
  const memory = { ...withoutPlacedOrders(situation) };
  for (const side of sides) {
    const view = openJobView(situation, side);
    if (!view) continue;
    const learnt = {
      ...presence(view, situation.now),
      ...progress(view),
      ...habits(view),
      ...running(view, situation),
    };
    memory[side] = {
      ...view.version,
      ...(view.facts.unstableIds && { unstableIds: true }),
      job: { ...view.job, ...learnt },
    };
  }
  for (const side of sides) {
    const version = memory[side];
    if (version && mainIsSlow(situation, side)) memory[side] = { ...version, slowMain: true };
  }
  return memory;
}

/** Where a pod runs `main`, all that shows is a JobManager that is up and has no job yet. */
function mainIsSlow(situation: Situation, side: Side): boolean {
  const { mainRunningForMs, trouble } = clusterOf(situation, side) ?? {};
  const { version, job, facts } = openJobView(situation, side) ?? {};
  const podRunsIt = (version?.launch === 'embedded' || version?.launch === 'submitter') && !job?.accepted && !trouble;
  return ((podRunsIt ? facts?.deniedForMs : mainRunningForMs) ?? 0) >= situation.limits.patienceMs;
}

function presence({ version, job, facts, listing, cluster }: JobView, now: number): Partial<Job> {
  const refusal = facts.refusal && !job.refused ? { refused: true, fault: facts.refusal } : {};
  const hosts = cluster?.jobManagers.length ? cluster.jobManagers : job.hosts;
  // However long its pod waited, the job has its full time to arrive.
  const woken = job.dormant &&
    (listing !== undefined || cluster?.untouched === false) && { dormant: undefined, submittedAt: now };
  const firstHosts = version.launch === 'embedded' && job.hosts.length === 0 && { hosts };
  // A hosted job's pods cannot be removed, so only the time for which its cluster has denied it shows that it is over.
  const missingSince = version.launch === 'hosted' && !facts.listing ? undefined : (job.missingSince ?? now);
  if (!listing) return { ...refusal, ...woken, ...firstHosts, missingSince };
  // The limits that count from the submission are not meant for the time in `main`.
  const afterMain = version.slowMain && !job.accepted && { submittedAt: now };
  const bound = version.launch === 'embedded' && !version.highlyAvailable && { container: cluster?.container };
  return { ...refusal, ...woken, ...afterMain, ...bound, accepted: true, missingSince: undefined, hosts };
}

function progress({ job, facts, listing }: JobView): Partial<Job> {
  const learnt: Partial<Job> = {};
  const latest = facts.checkpoints?.latest;
  if (latest && latest.id > (job.checkpoint?.id ?? -1)) learnt.checkpoint = latest;
  if (listing?.end === 'finished') learnt.finished = true;
  if (listing?.end === 'failed') learnt.failed = true;
  return learnt;
}

function habits({ job, facts: { checkpoints, secondJob } }: JobView): Partial<Job> {
  const { periodic, latest, claimed } = checkpoints ?? {};
  return {
    ...(periodic && !latest && !job.checkpoint && { periodic }),
    ...(claimed && { claimed }),
    ...(secondJob && { secondJob }),
  };
}

function running({ job, listing }: JobView, { desired, now, limits }: Situation): Partial<Job> {
  if (!desired.policy.health) return {};
  if ((listing?.restoringForMs ?? 0) >= limits.patienceMs) return { runningSince: undefined };
  return listing?.steadyForMs === undefined ? {} : { runningSince: job.runningSince ?? now };
}
