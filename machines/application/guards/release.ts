import {
  activeJobOf,
  activeJobView,
  clusterOf,
  failedCheck,
  isSuspended,
  type MachineContext,
  sharesCluster,
} from '../../model/context.ts';
import { isSubmittedToOwnCluster, traitsOf } from '../../model/launch.ts';
import type { Version } from '../../model/memory.ts';
import { pendingRestore } from '../../model/restore.ts';
import { gateReports } from '../gates.ts';
import { deadlinePassed, endWouldDeleteState } from './job.ts';
import { moveIsOff, moveIsWanted, moveLandsOnSameNode } from './move.ts';
import { clusterIsReady, restartIsWanted, stateIsUnsafe } from './recovery.ts';
import { jobEndedOtherwise } from './savepoint.ts';
import { jobHasEnded, restoreIsLong, startHasFailed } from './stability.ts';
import { suspensionIsAsked } from './suspension.ts';

/** Users read a version's cluster id in status, which differs from its own id after a recovery. */
function names(request: string | undefined, version: Version | undefined): boolean {
  return version !== undefined && (request === version.id || request === version.cluster);
}

/** An autoscaler goes on scaling a job that has run to its end, and that must not run it again. */
export function specIsLive(context: MachineContext): boolean {
  const { live } = context.memory;
  const mark = live?.job?.end?.how === 'finished' ? 'shape' : 'fingerprint';
  return live?.proven === true && live[mark] === context.desired.target?.[mark] && !pendingRestore(context);
}

export function specHasFailed(context: MachineContext): boolean {
  const { memory, desired } = context;
  const { failure } = memory;
  if (!failure || failure.fingerprint !== desired.target?.fingerprint) return false;
  if (failure.restore !== pendingRestore(context)?.sequence) return false;
  return (failure.generation ?? desired.generation) === desired.generation && desired.requests.retry !== failure.id;
}

export function releaseIsWanted(context: MachineContext): boolean {
  const { target, policy } = context.desired;
  if (!target || policy.holdReleases || isSuspended(context)) return false;
  return !specIsLive(context) && !specHasFailed(context);
}

/** Only a release that adds a cluster to a job that runs is made to wait. */
export function releaseIsLimited(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  return !candidate && activeJobOf(live)?.accepted === true && (releaseIsWanted(context) || moveIsWanted(context));
}

export function releaseMustWait(context: MachineContext): boolean {
  return context.observed.queued === true && releaseIsLimited(context) && !jobEndedOtherwise(context, 'live');
}

export function waitIsOver(context: MachineContext): boolean {
  return !releaseMustWait(context);
}

export function specAsksForChange(context: MachineContext): boolean {
  return releaseIsWanted(context) || suspensionIsAsked(context);
}

export function changeIsDue(context: MachineContext): boolean {
  return specAsksForChange(context) || moveIsWanted(context);
}

/** The spec is not what runs, and not because the user chose to keep the older version. */
export function specIsNotDeployed(context: MachineContext): boolean {
  return !specIsLive(context) && !(specHasFailed(context) && context.memory.failure?.reason === 'TornDown');
}

export function specIsDeployed(context: MachineContext): boolean {
  return !specIsNotDeployed(context);
}

function nothingIsLive({ memory }: MachineContext): boolean {
  return !memory.live;
}

/** A rescale has its cluster's id from the live version, so only its own names it. */
export function abortIsAsked({ memory, desired: { policy, requests } }: MachineContext): boolean {
  const { candidate } = memory;
  const isNamed = sharesCluster(memory) ? requests.abort === candidate?.id : names(requests.abort, candidate);
  return candidate !== undefined && !candidate.moves && (policy.holdReleases || isNamed);
}

export function candidateIsOutdated(context: MachineContext): boolean {
  const { candidate } = context.memory;
  const { target, policy } = context.desired;
  if (candidate?.moves) return releaseIsWanted(context) || moveIsOff(context);
  if (!candidate || !target) return false;
  if (isSuspended(context) || specIsLive(context)) return true;
  const restore = pendingRestore(context);
  const sameStart = candidate.restore?.sequence === restore?.sequence && candidate.restore?.path === restore?.path;
  return candidate.fingerprint !== target.fingerprint || candidate.mode !== policy.mode || !sameStart;
}

export function candidateHasPreflightPod({ memory }: MachineContext): boolean {
  return memory.candidate?.trial === true;
}

/** Single mode is for those with no room, so a quota that keeps out even the trial does not hold up the release. */
export function preflightPodOverQuota(context: MachineContext): boolean {
  return candidateHasPreflightPod(context) && clusterOf(context, 'candidate')?.podProblem?.overQuota === true;
}

export function preflightPodHasObstacle(context: MachineContext): boolean {
  return candidateHasPreflightPod(context) && clusterOf(context, 'candidate')?.obstacle !== undefined;
}

/** A restore needs none of the live job's state. */
export function candidateAwaitsState(context: MachineContext): boolean {
  return stateIsUnsafe(context) && !context.memory.candidate?.restore;
}

export function noJobToStart(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  if (candidate?.moves) return !restartIsWanted(context);
  const onlyRescalesFinishedJob =
    live?.job?.end?.how === 'finished' && candidate?.shape === live.shape && !candidate.restore;
  return !candidate || onlyRescalesFinishedJob || suspensionIsAsked(context) || specIsLive(context);
}

export function candidateIsStarting({ memory: { candidate, failure } }: MachineContext): boolean {
  return candidate !== undefined && !candidate.job && candidate.id !== failure?.id;
}

export function candidateRuns({ memory }: MachineContext): boolean {
  return activeJobOf(memory.candidate) !== undefined;
}

export function candidateNeedsPlan(context: MachineContext): boolean {
  const cluster = clusterOf(context, 'candidate');
  if (!context.desired.policy.preflight || context.memory.candidate?.unstableIds) return false;
  return cluster?.capacity !== undefined && cluster.plan?.verdict !== 'passed';
}

/** Its check has run `main` on the very JobManager that was to start its job, which would now get other ids. */
export function checkFoundUnstableIds(context: MachineContext): boolean {
  const { candidate } = context.memory;
  const plan = clusterOf(context, 'candidate')?.plan;
  return (
    plan?.verdict === 'passed' &&
    plan.unstableIds === true &&
    isSubmittedToOwnCluster(candidate) &&
    !candidate?.unstableIds
  );
}

/** A rehearsal shortens the gap, so it is only for a release that has one. */
export function candidateNeedsRehearsal(context: MachineContext): boolean {
  const { live, candidate } = context.memory;
  const hasOwnWorkers = !candidate?.trial && candidate?.slots !== 0 && !traitsOf(candidate).clusterPerJob;
  if (!context.desired.policy.rehearse || !hasOwnWorkers || !activeJobOf(live)) return false;
  return clusterIsReady(context, 'candidate') && clusterOf(context, 'candidate')?.rehearsal?.verdict !== 'passed';
}

/** Nothing that can be known beforehand speaks against stopping the live job for it. */
export function preflightPassed(context: MachineContext): boolean {
  const job = activeJobOf(context.memory.live);
  const liveJobIsAccountedFor = !candidateAwaitsState(context) && (!job || job.accepted || job.dormant);
  if (!liveJobIsAccountedFor || overlapAwaitsLiveJob(context) || candidateNeedsRehearsal(context)) return false;
  if (preflightPodHasObstacle(context) || moveLandsOnSameNode(context)) return false;
  return preflightPodOverQuota(context) || (clusterIsReady(context, 'candidate') && !candidateNeedsPlan(context));
}

const restartsWorthWaitingFor = 2;

/** With no live job a BlueGreen candidate would take over ungated, so a passing failure must not let it. */
function overlapAwaitsLiveJob(context: MachineContext): boolean {
  const { memory, now, limits } = context;
  const { job, restarts = 0 } = memory.live ?? {};
  const comesBack = restartIsWanted(context) && restarts > 0 && restarts <= restartsWorthWaitingFor;
  return candidateMayOverlap(context) && comesBack && now - (job?.end?.at ?? 0) < limits.jobManagerTimeoutMs;
}

/** The time is not for a release whose `main` is held, and that only lacks state to start from. */
function mainGetsMoreTime(context: MachineContext): boolean {
  const isHeld = clusterOf(context, 'candidate')?.plan?.verdict === 'passed';
  return context.memory.candidate?.slowMain === true && !(isHeld && candidateAwaitsState(context));
}

export function candidateClusterFailed(context: MachineContext): boolean {
  const hopeless = clusterOf(context, 'candidate')?.podProblem?.definite === true;
  const { now, limits } = context;
  const isOverdue = deadlinePassed(mainGetsMoreTime(context) ? { ...context, now: now - limits.mainMs } : context);
  return failedCheck(context) !== undefined || hopeless || isOverdue || moveLandsOnSameNode(context);
}

export function noJobIsLive({ memory }: MachineContext): boolean {
  return !activeJobOf(memory.live);
}

export function candidateMayOverlap({ memory }: MachineContext): boolean {
  return memory.candidate?.mode === 'BlueGreen' && !memory.candidate.moves && !sharesCluster(memory);
}

export function updatesAreStateless({ desired, memory }: MachineContext): boolean {
  return desired.policy.stateless && !memory.candidate?.moves;
}

export function overlapNeedsNoSavepoint(context: MachineContext): boolean {
  const startsElsewhere = updatesAreStateless(context) || context.memory.candidate?.restore !== undefined;
  return candidateMayOverlap(context) && startsElsewhere;
}

export function candidateOverlaps({ memory }: MachineContext): boolean {
  return memory.candidate?.overlaps === true;
}

function candidateIsFailing(context: MachineContext): boolean {
  const blocksNameReuse = restoreIsLong(context, 'candidate') && candidateIsOutdated(context);
  return startHasFailed(context, 'candidate') || blocksNameReuse;
}

export function overlappingCandidateIsFailing(context: MachineContext): boolean {
  return candidateOverlaps(context) && (abortIsAsked(context) || candidateIsFailing(context));
}

function rollbackIsImpossible(context: MachineContext): boolean {
  return nothingIsLive(context) || (context.desired.policy.keepsFailedRelease === true && !candidateOverlaps(context));
}

export function jobFailsWithoutRollback(context: MachineContext): boolean {
  if (endWouldDeleteState(context, 'candidate')) return abortIsAsked(context) || candidateIsFailing(context);
  return rollbackIsImpossible(context) && candidateIsFailing(context);
}

/** The stream is down meanwhile, so a job that has ended is not given time to say why. */
export function replacementIsFailing(context: MachineContext): boolean {
  const replaces = !rollbackIsImpossible(context) && !candidateOverlaps(context);
  return abortIsAsked(context) || candidateIsFailing(context) || (replaces && jobHasEnded(context, 'candidate'));
}

export function firstClusterFailed(context: MachineContext): boolean {
  return nothingIsLive(context) && candidateClusterFailed(context);
}

export function nothingIsOutgoing({ memory }: MachineContext): boolean {
  return !memory.outgoing;
}

export function releaseIsPending(context: MachineContext): boolean {
  return candidateIsStarting(context) || candidateRuns(context) || specAsksForChange(context);
}

/** A restarted job need not prove itself before a release, but its tasks must run, or its savepoint would fail. */
export function releaseMayGoOn(context: MachineContext): boolean {
  const runs = activeJobView(context, 'live')?.listing?.steadyForMs !== undefined;
  return (runs || restoreIsLong(context, 'live')) && releaseIsPending(context);
}

export function isUnblocked(context: MachineContext): boolean {
  return !stateIsUnsafe(context) || releaseIsPending(context);
}

export function restartCanWait(context: MachineContext): boolean {
  return !restartIsWanted(context) || releaseIsPending(context);
}

export function candidateCannotLaunch(context: MachineContext): boolean {
  const hopeless = clusterOf(context, 'candidate')?.podProblem?.definite === true;
  return abortIsAsked(context) || hopeless || deadlinePassed(context);
}

/** The stream is down, so only a cluster that is in trouble gives way to a newer spec. */
export function failingCandidateIsOutdated(context: MachineContext): boolean {
  return clusterOf(context, 'candidate')?.podProblem !== undefined && candidateIsOutdated(context);
}

/** Once it has committed output, or may have, the older state must never run again. */
export function candidateCommittedOutput({ memory }: MachineContext): boolean {
  return memory.candidate?.job?.end?.advanced === true;
}

export function candidateMayHaveCommittedOutput({ memory }: MachineContext): boolean {
  return memory.candidate?.blocked !== undefined;
}

export function promotionIsAsked({ memory, desired: { requests } }: MachineContext): boolean {
  return names(requests.promote, memory.candidate) || names(requests.tearDown, memory.live);
}

export function candidateTearDownIsAsked({ memory, desired }: MachineContext): boolean {
  return names(desired.requests.tearDown, memory.candidate);
}

function gatesPassed(context: MachineContext): boolean {
  return gateReports(context).every((gate) => gate.status === 'Passed');
}

export function gatesPassedInTime(context: MachineContext): boolean {
  return !context.memory.candidate?.vetted && gateReports(context).length > 0 && gatesPassed(context);
}

export function canAutoPromote(context: MachineContext): boolean {
  const job = context.memory.candidate?.job;
  const listing = job && context.observed.jobs[job.id]?.listing;
  const runs = typeof listing === 'object' && (listing.steadyForMs !== undefined || listing.end === 'finished');
  return context.desired.policy.gates.autoPromote && runs && !job?.secondJob && gatesPassed(context);
}

/** A candidate may wait long for its promotion, and an outage of metrics in that time is no verdict. */
export function gatesFailed(context: MachineContext): boolean {
  const { deadlineMs = Infinity } = context.desired.policy.gates;
  const { job, vetted } = context.memory.candidate ?? {};
  const overdue = !vetted && context.now - (job?.submittedAt ?? context.now) >= deadlineMs;
  return gateReports(context).some(({ status }) => status === 'Failed' || (overdue && status !== 'Passed'));
}
