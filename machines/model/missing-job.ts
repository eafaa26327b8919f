// What it means that a JobManager does not list a job.
import { hostDied, type JobView, launchMs, type Situation } from './context.ts';

export function missingTooLong({ job }: JobView, { now, limits }: Situation): boolean {
  return job.missingSince !== undefined && now - job.missingSince >= limits.patienceMs;
}

/** Silence alone is never loss: it takes a JobManager that died, or one that denies a job that it had. */
export function isLost(view: JobView, situation: Situation): boolean {
  const { version, job, facts, listing } = view;
  if (listing) return false;
  const denied = facts.listing === 'absent' && job.accepted === true;
  if (!version.highlyAvailable) return denied || hostDied(view);
  return (denied || (!job.accepted && hostDied(view))) && missingTooLong(view, situation);
}

/** A slow `main` is waited for, unless the spec has moved on to another release or to a suspension. */
export function mainIsAwaited({ version, job }: JobView, { memory, desired, now, limits }: Situation): boolean {
  const { fingerprint = version.fingerprint } = desired.target ?? {};
  const isWanted =
    !desired.policy.suspended && [version.fingerprint, memory.failure?.fingerprint].includes(fingerprint);
  const hasTime = now - job.submittedAt < launchMs(version, limits) + limits.mainMs;
  return version.slowMain === true && !job.accepted && !job.refused && isWanted && hasTime;
}

export function neverArrived(view: JobView, situation: Situation): boolean {
  const { version, job, facts, listing } = view;
  if (listing || job.accepted || mainIsAwaited(view, situation)) return false;
  const overdue = situation.now - job.submittedAt >= launchMs(version, situation.limits);
  return job.refused || (facts.listing === 'absent' && overdue);
}
