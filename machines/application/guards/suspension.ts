import { activeJobOf, isSuspended, jobManagerRestarted, jobView, type MachineContext } from '../../model/context.ts';
import { traitsOf } from '../../model/launch.ts';
import { deadlinePassed, jobIsDown } from './job.ts';
import { checkpointMayCarryUpdate } from './savepoint.ts';

/** No job is to run, and the spec is valid. An invalid spec neither suspends nor resumes. */
export function suspensionIsAsked(context: MachineContext): boolean {
  return context.desired.target !== undefined && isSuspended(context);
}

export function resumptionIsAsked(context: MachineContext): boolean {
  return context.desired.target !== undefined && !isSuspended(context);
}

export function suspensionNeedsStop(context: MachineContext): boolean {
  return suspensionIsAsked(context) && activeJobOf(context.memory.live) !== undefined;
}

export function stopShouldBeRetried(context: MachineContext): boolean {
  const { mayStartEmpty, stateless } = context.desired.policy;
  return deadlinePassed(context) || mayStartEmpty || stateless || jobIsDown(context, 'live');
}

/**
 * The job is ended in the way that its upgrade mode says. A stateless session job that stops only because its cluster is
 * replaced is the exception: its user asked for no upgrade, so it keeps its state by a savepoint.
 */
function suspendsLikeUpdate({ desired: { policy } }: MachineContext): boolean {
  return policy.suspendsLikeUpdate === true && (policy.suspended || !policy.stateless);
}

export function suspensionDiscardsState(context: MachineContext): boolean {
  return suspensionNeedsStop(context) && suspendsLikeUpdate(context) && context.desired.policy.stateless;
}

export function suspensionNeedsNoSavepoint(context: MachineContext): boolean {
  const job = activeJobOf(context.memory.live);
  const checkpointServes = job?.checkpoint !== undefined && checkpointMayCarryUpdate(context);
  const likeUpdate = suspendsLikeUpdate(context) && checkpointServes;
  return suspensionNeedsStop(context) && (likeUpdate || job?.dormant === true);
}

export function clusterTtlExpired(context: MachineContext): boolean {
  const view = jobView(context, 'live');
  const end = view?.job.end;
  if (!view || !end || view.version.parked) return false;
  // An application-mode JobManager with no HA runs its job only once, so after a restart it is of no use.
  if (traitsOf(view.version).startedByJobManager && !view.version.highlyAvailable && jobManagerRestarted(view))
    return true;
  const { idleClusterMs = {} } = context.desired.policy;
  const keepMs = isSuspended(context) ? (idleClusterMs.stopped ?? 0) : (idleClusterMs[end.how] ?? Infinity);
  return context.now - end.at >= keepMs;
}
