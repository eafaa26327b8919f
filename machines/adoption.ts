import { recordOutcome } from './application/actions/history.ts';
import type { Autoscaling, Sizes } from './model/autoscaling.ts';
import { withSizes } from './model/sizes.ts';
import type { Desired, Ending, Mode, Target } from './model/desired.ts';
import type { Colour, Job, MachineMemory, Version } from './model/memory.ts';
import type { Cause } from './model/observed.ts';
import { pointAt } from './model/restore.ts';

/** A cluster and a job that another operator started. */
export interface AdoptedVersion {
  cluster: string;
  target: Target;
  colour?: Colour;
  /** If absent, the mode is BlueGreen for a version with a colour and Dual for any other. */
  mode?: Mode;
  /** The other operator has already removed the version's cluster. */
  parked?: boolean;
  /** What the other operator's autoscaler has made of the job. */
  sizes?: Sizes;
  /** Absent for a session cluster. */
  job?: AdoptedJob;
}

export interface AdoptedJob {
  id: string;
  startedAt?: number;
  restoredFrom?: string;
  checkpointedAt?: number;
  /** The job has ended, and the next job starts from `path`. */
  end?: { how: Ending; path?: string };
}

/** What another operator left of one application. */
export interface AdoptedApplication<Each extends AdoptedVersion = AdoptedVersion> {
  live: Each;
  /** A BlueGreen candidate, which runs beside the live version. */
  candidate?: Each;
  /** Why the spec is not what runs. The spec is then held back, so that adoption restarts nothing. */
  unreleased?: Cause;
  /** What the other operator's autoscaler had measured. */
  capacities?: Autoscaling['capacities'];
}

/** Returns the memory that the machine would have if it had started these jobs itself. It belongs to the step `New`. */
export function adoptedMemory(
  discovered: AdoptedApplication,
  desired: Desired,
  at: { now: number; freshId: string },
): MachineMemory {
  const { now, freshId } = at;
  const versionOf = ({ cluster, target, colour, mode, parked, job }: AdoptedVersion, number: number): Version => ({
    ...target,
    id: cluster,
    cluster,
    number,
    generation: desired.generation,
    mode: mode ?? (colour ? 'BlueGreen' : 'Dual'),
    allowNonRestoredState: desired.policy.allowNonRestoredState,
    colour,
    createdAt: now,
    resume: job && pointAt(job.end ? job.end.path : job.restoredFrom),
    job: job && adoptedJob(job, cluster, now),
    ...(parked && { parked }),
  });
  const live = { ...withSizes(versionOf(discovered.live, 1), discovered.live.sizes), proven: true };
  const candidate = discovered.candidate && { ...versionOf(discovered.candidate, 2), overlaps: true };
  const releases = candidate ? 2 : 1;
  const adopted = { outcome: 'Deployed', at: now, message: 'adopted from another operator' } as const;
  const { capacities } = discovered;
  const autoscaler = { state: 'measuring', resetNonce: desired.policy.autoscaler?.resetNonce, capacities } as const;
  const first = { since: now, releases, live, candidate, history: [], ...(capacities && { autoscaler }) };
  const memory = recordOutcome(first, live, adopted);
  if (!discovered.unreleased || !desired.target) return memory;

  const failure = { ...discovered.unreleased, id: freshId, fingerprint: desired.target.fingerprint };
  const failed = { ...live, ...desired.target, id: freshId, number: releases + 1, job: undefined };
  const ending = { outcome: 'Failed', at: now, message: failure.message } as const;
  return recordOutcome({ ...memory, failure, releases: failed.number }, failed, ending);
}

function adoptedJob(
  { id, restoredFrom, startedAt, checkpointedAt, end }: AdoptedJob,
  cluster: string,
  now: number,
): Job {
  return {
    id,
    cluster,
    from: pointAt(restoredFrom),
    submittedAt: startedAt ?? now,
    hosts: [],
    accepted: true,
    // The id and path of the other operator's last checkpoint are not trusted. Recording that there was one still keeps
    // the next job from starting empty.
    checkpoint: checkpointedAt === undefined ? undefined : { id: 0, at: checkpointedAt },
    ...(end && { end: { how: end.how, at: now, advanced: true } }),
  };
}
