import { hostDied, jobView, openJobOf, type Situation } from '../../model/context.ts';
import { deadlinePassed, jobIsDown } from './job.ts';
import { checkpointMayCarryUpdate } from './savepoint.ts';

/** An invalid spec neither suspends nor resumes. */
export function suspensionIsAsked({ desired }: Situation): boolean {
  return desired.target !== undefined && desired.policy.suspended;
}

export function resumptionIsAsked({ desired }: Situation): boolean {
  return desired.target !== undefined && !desired.policy.suspended;
}

export function suspensionNeedsStop(situation: Situation): boolean {
  return suspensionIsAsked(situation) && openJobOf(situation.memory.live) !== undefined;
}

export function stopIsWorthRetrying(situation: Situation): boolean {
  const { mayStartEmpty, stateless } = situation.desired.policy;
  return deadlinePassed(situation) || mayStartEmpty || stateless || jobIsDown(situation, 'live');
}

export function suspensionDiscardsState(situation: Situation): boolean {
  const { suspendsLikeUpdate, stateless } = situation.desired.policy;
  return suspensionNeedsStop(situation) && suspendsLikeUpdate === true && stateless;
}

export function suspensionNeedsNoSavepoint(situation: Situation): boolean {
  const job = openJobOf(situation.memory.live);
  const checkpointServes = job?.checkpoint !== undefined && checkpointMayCarryUpdate(situation);
  const likeUpdate = situation.desired.policy.suspendsLikeUpdate === true && checkpointServes;
  return suspensionNeedsStop(situation) && (likeUpdate || job?.dormant === true);
}

export function clusterHasServed(situation: Situation): boolean {
  const view = jobView(situation, 'live');
  const end = view?.job.end;
  if (!view || !end || view.version.parked) return false;
  // Such a JobManager refuses to start twice.
  if (view.version.launch === 'embedded' && !view.version.highlyAvailable && hostDied(view)) return true;
  const { idleClusterMs = {}, suspended } = situation.desired.policy;
  const keepMs = suspended ? (idleClusterMs.stopped ?? 0) : (idleClusterMs[end.how] ?? Infinity);
  return situation.now - end.at >= keepMs;
}
