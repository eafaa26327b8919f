// What it means that a JobManager does not list a job.
import { isSuspended, jobManagerRestarted, type JobView, launchMs, type MachineContext } from './context.ts';

export function missingTooLong({ job }: JobView, { now, limits }: MachineContext): boolean {
  return job.missingSince !== undefined && now - job.missingSince >= limits.jobManagerTimeoutMs;
}

/**
 * The job is lost: its JobManager restarted, or no longer lists a job that it had. With HA that must last a while,
 * since Flink may recover the job. Silence alone is never loss.
 */
export function isLost(view: JobView, context: MachineContext): boolean {
  const { version, job, facts, listing } = view;
  if (listing) return false;
  const denied = facts.listing === 'absent' && job.accepted === true;
  if (!version.highlyAvailable) return denied || jobManagerRestarted(view);
  return (denied || (!job.accepted && jobManagerRestarted(view))) && missingTooLong(view, context);
}

/** A slow `main` is waited for, unless the spec has moved on to another release or to a suspension. */
export function mainIsAwaited({ version, job }: JobView, context: MachineContext): boolean {
  const { memory, desired, now, limits } = context;
  const { fingerprint = version.fingerprint } = desired.target ?? {};
  const isWanted = !isSuspended(context) && [version.fingerprint, memory.failure?.fingerprint].includes(fingerprint);
  const hasTime = now - job.submittedAt < launchMs(version, limits) + limits.mainMs;
  return version.slowMain === true && !job.accepted && !job.refused && isWanted && hasTime;
}

/** The job was refused, or its JobManager has not listed it by the time that it should have started. */
export function neverArrived(view: JobView, context: MachineContext): boolean {
  const { version, job, facts, listing } = view;
  if (listing || job.accepted || mainIsAwaited(view, context)) return false;
  const overdue = context.now - job.submittedAt >= launchMs(version, context.limits);
  return job.refused || (facts.listing === 'absent' && overdue);
}
