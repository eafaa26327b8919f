import { activeJobOf, jobManagerRestarted, jobView, type MachineContext } from '../../model/context.ts';
import { deadlinePassed, jobIsDown } from './job.ts';
import { checkpointMayCarryUpdate } from './savepoint.ts';

/** An invalid spec neither suspends nor resumes. */
export function suspensionIsAsked({ desired }: MachineContext): boolean {
  return desired.target !== undefined && desired.policy.suspended;
}

export function resumptionIsAsked({ desired }: MachineContext): boolean {
  return desired.target !== undefined && !desired.policy.suspended;
}

export function suspensionNeedsStop(context: MachineContext): boolean {
  return suspensionIsAsked(context) && activeJobOf(context.memory.live) !== undefined;
}

export function stopShouldBeRetried(context: MachineContext): boolean {
  const { mayStartEmpty, stateless } = context.desired.policy;
  return deadlinePassed(context) || mayStartEmpty || stateless || jobIsDown(context, 'live');
}

export function suspensionDiscardsState(context: MachineContext): boolean {
  const { suspendsLikeUpdate, stateless } = context.desired.policy;
  return suspensionNeedsStop(context) && suspendsLikeUpdate === true && stateless;
}

export function suspensionNeedsNoSavepoint(context: MachineContext): boolean {
  const job = activeJobOf(context.memory.live);
  const checkpointServes = job?.checkpoint !== undefined && checkpointMayCarryUpdate(context);
  const likeUpdate = context.desired.policy.suspendsLikeUpdate === true && checkpointServes;
  return suspensionNeedsStop(context) && (likeUpdate || job?.dormant === true);
}

export function clusterTtlExpired(context: MachineContext): boolean {
  const view = jobView(context, 'live');
  const end = view?.job.end;
  if (!view || !end || view.version.parked) return false;
  // Such a JobManager refuses to start twice.
  if (view.version.launch === 'embedded' && !view.version.highlyAvailable && jobManagerRestarted(view)) return true;
  const { idleClusterMs = {}, suspended } = context.desired.policy;
  const keepMs = suspended ? (idleClusterMs.stopped ?? 0) : (idleClusterMs[end.how] ?? Infinity);
  return context.now - end.at >= keepMs;
}
