import { withoutPlacedOrders } from '../savepoints/orders.ts';
import type { Job, Memory } from '../vocabulary/memory.ts';
import { type JobView, openJobView, sides, type Situation } from './situation.ts';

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
    memory[side] = { ...view.version, job: { ...view.job, ...learnt } };
  }
  return memory;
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
  return { ...refusal, ...woken, accepted: true, missingSince: undefined, hosts };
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
