import { clusterOf, failedCheck, openJobOf, openJobView, sharesCluster, type Situation } from '../../model/context.ts';
import type { Version } from '../../model/memory.ts';
import { pendingRestore } from '../../model/restore.ts';
import { gateReports } from '../gates.ts';
import { deadlinePassed, endWouldDeleteState } from './job.ts';
import { moveGoesNowhere, moveIsOff, moveIsWanted } from './move.ts';
import { clusterIsReady, restartIsWanted, stateIsUnsafe } from './recovery.ts';
import { jobEndedOtherwise } from './savepoint.ts';
import { jobHasEnded, restoreIsLong, startHasFailed } from './stability.ts';
import { suspensionIsAsked } from './suspension.ts';

/** Users read a version's cluster id in status, which differs from its own id after a recovery. */
function names(request: string | undefined, version: Version | undefined): boolean {
  return version !== undefined && (request === version.id || request === version.cluster);
}

/** An autoscaler goes on scaling a job that has run to its end, and that must not run it again. */
export function specIsLive(situation: Situation): boolean {
  const { live } = situation.memory;
  const mark = live?.job?.end?.how === 'finished' ? 'shape' : 'fingerprint';
  return live?.proven === true && live[mark] === situation.desired.target?.[mark] && !pendingRestore(situation);
}

export function specHasFailed(situation: Situation): boolean {
  const { memory, desired } = situation;
  const { failure } = memory;
  if (!failure || failure.fingerprint !== desired.target?.fingerprint) return false;
  if (failure.restore !== pendingRestore(situation)?.sequence) return false;
  return (failure.generation ?? desired.generation) === desired.generation && desired.requests.retry !== failure.id;
}

export function releaseIsWanted(situation: Situation): boolean {
  const { target, policy } = situation.desired;
  if (!target || policy.holdReleases || policy.suspended) return false;
  return !specIsLive(situation) && !specHasFailed(situation);
}

/** Only a release that adds a cluster to a job that runs is made to wait. */
export function releaseNeedsTurn(situation: Situation): boolean {
  const { live, candidate } = situation.memory;
  return !candidate && openJobOf(live)?.accepted === true && (releaseIsWanted(situation) || moveIsWanted(situation));
}

export function releaseMustWait(situation: Situation): boolean {
  return situation.observed.queued === true && releaseNeedsTurn(situation) && !jobEndedOtherwise(situation, 'live');
}

export function waitIsOver(situation: Situation): boolean {
  return !releaseMustWait(situation);
}

export function specAsksForChange(situation: Situation): boolean {
  return releaseIsWanted(situation) || suspensionIsAsked(situation);
}

export function changeIsDue(situation: Situation): boolean {
  return specAsksForChange(situation) || moveIsWanted(situation);
}

/** The spec is not what runs, and not because the user chose to keep the older version. */
export function specIsNotDeployed(situation: Situation): boolean {
  return !specIsLive(situation) && !(specHasFailed(situation) && situation.memory.failure?.reason === 'TornDown');
}

export function specIsDeployed(situation: Situation): boolean {
  return !specIsNotDeployed(situation);
}

function nothingIsLive({ memory }: Situation): boolean {
  return !memory.live;
}

/** A rescale has its cluster's id from the live version, so only its own names it. */
export function abortIsAsked({ memory, desired: { policy, requests } }: Situation): boolean {
  const { candidate } = memory;
  const isNamed = sharesCluster(memory) ? requests.abort === candidate?.id : names(requests.abort, candidate);
  return candidate !== undefined && !candidate.moves && (policy.holdReleases || isNamed);
}

export function candidateIsOutdated(situation: Situation): boolean {
  const { candidate } = situation.memory;
  const { target, policy } = situation.desired;
  if (candidate?.moves) return releaseIsWanted(situation) || moveIsOff(situation);
  if (!candidate || !target) return false;
  if (policy.suspended || specIsLive(situation)) return true;
  const restore = pendingRestore(situation);
  const sameStart = candidate.restore?.sequence === restore?.sequence && candidate.restore?.path === restore?.path;
  return candidate.fingerprint !== target.fingerprint || candidate.mode !== policy.mode || !sameStart;
}

export function candidateIsOnTrial({ memory }: Situation): boolean {
  return memory.candidate?.trial === true;
}

/** Single mode is for those with no room, so a quota that keeps out even the trial does not hold up the release. */
export function trialIsCrowdedOut(situation: Situation): boolean {
  return candidateIsOnTrial(situation) && clusterOf(situation, 'candidate')?.trouble?.overQuota === true;
}

export function trialHasObstacle(situation: Situation): boolean {
  return candidateIsOnTrial(situation) && clusterOf(situation, 'candidate')?.obstacle !== undefined;
}

/** A restore needs none of the live job's state. */
export function candidateAwaitsState(situation: Situation): boolean {
  return stateIsUnsafe(situation) && !situation.memory.candidate?.restore;
}

export function nothingIsToFollow(situation: Situation): boolean {
  const { live, candidate } = situation.memory;
  if (candidate?.moves) return !restartIsWanted(situation);
  const onlyRescalesFinishedJob =
    live?.job?.end?.how === 'finished' && candidate?.shape === live.shape && !candidate.restore;
  return !candidate || onlyRescalesFinishedJob || suspensionIsAsked(situation) || specIsLive(situation);
}

export function candidateIsStarting({ memory: { candidate, failure } }: Situation): boolean {
  return candidate !== undefined && !candidate.job && candidate.id !== failure?.id;
}

export function candidateRuns({ memory }: Situation): boolean {
  return openJobOf(memory.candidate) !== undefined;
}

export function candidateNeedsPlan(situation: Situation): boolean {
  const cluster = clusterOf(situation, 'candidate');
  if (!situation.desired.policy.preflight || situation.memory.candidate?.unstableIds) return false;
  return cluster?.capacity !== undefined && cluster.plan?.verdict !== 'passed';
}

/** Its check has run `main` on the very JobManager that was to start its job, which would now get other ids. */
export function checkFoundUnstableIds(situation: Situation): boolean {
  const { candidate } = situation.memory;
  const plan = clusterOf(situation, 'candidate')?.plan;
  return plan?.verdict === 'passed' && plan.unstableIds === true && !candidate?.launch && !candidate?.unstableIds;
}

/** A rehearsal shortens the gap, so it is only for a release that has one. */
export function candidateNeedsRehearsal(situation: Situation): boolean {
  const { live, candidate } = situation.memory;
  const hasOwnWorkers = !candidate?.trial && candidate?.slots !== 0 && candidate?.launch !== 'embedded';
  if (!situation.desired.policy.rehearse || !hasOwnWorkers || !openJobOf(live)) return false;
  return clusterIsReady(situation, 'candidate') && clusterOf(situation, 'candidate')?.rehearsal?.verdict !== 'passed';
}

/** Nothing that can be known beforehand speaks against stopping the live job for it. */
export function candidateIsCleared(situation: Situation): boolean {
  const job = openJobOf(situation.memory.live);
  const liveJobIsAccountedFor = !candidateAwaitsState(situation) && (!job || job.accepted || job.dormant);
  if (!liveJobIsAccountedFor || overlapAwaitsLiveJob(situation) || candidateNeedsRehearsal(situation)) return false;
  if (trialHasObstacle(situation) || moveGoesNowhere(situation)) return false;
  return trialIsCrowdedOut(situation) || (clusterIsReady(situation, 'candidate') && !candidateNeedsPlan(situation));
}

const restartsWorthWaitingFor = 2;

/** With no live job a BlueGreen candidate would take over ungated, so a passing failure must not let it. */
function overlapAwaitsLiveJob(situation: Situation): boolean {
  const { memory, now, limits } = situation;
  const { job, restarts = 0 } = memory.live ?? {};
  const comesBack = restartIsWanted(situation) && restarts > 0 && restarts <= restartsWorthWaitingFor;
  return candidateMayOverlap(situation) && comesBack && now - (job?.end?.at ?? 0) < limits.patienceMs;
}

/** The time is not for a release whose `main` is held, and that only lacks state to start from. */
function mainGetsMoreTime(situation: Situation): boolean {
  const isHeld = clusterOf(situation, 'candidate')?.plan?.verdict === 'passed';
  return situation.memory.candidate?.slowMain === true && !(isHeld && candidateAwaitsState(situation));
}

export function candidateIsRuledOut(situation: Situation): boolean {
  const hopeless = clusterOf(situation, 'candidate')?.trouble?.definite === true;
  const { now, limits } = situation;
  const isOverdue = deadlinePassed(
    mainGetsMoreTime(situation) ? { ...situation, now: now - limits.mainMs } : situation,
  );
  return failedCheck(situation) !== undefined || hopeless || isOverdue || moveGoesNowhere(situation);
}

export function noJobIsLive({ memory }: Situation): boolean {
  return !openJobOf(memory.live);
}

export function candidateMayOverlap({ memory }: Situation): boolean {
  return memory.candidate?.mode === 'BlueGreen' && !memory.candidate.moves && !sharesCluster(memory);
}

export function updatesAreStateless({ desired, memory }: Situation): boolean {
  return desired.policy.stateless && !memory.candidate?.moves;
}

export function overlapNeedsNoCopy(situation: Situation): boolean {
  const startsElsewhere = updatesAreStateless(situation) || situation.memory.candidate?.restore !== undefined;
  return candidateMayOverlap(situation) && startsElsewhere;
}

export function candidateOverlaps({ memory }: Situation): boolean {
  return memory.candidate?.overlaps === true;
}

function candidateIsFailing(situation: Situation): boolean {
  const isInTheWay = restoreIsLong(situation, 'candidate') && candidateIsOutdated(situation);
  return startHasFailed(situation, 'candidate') || isInTheWay;
}

export function overlappingCandidateIsFailing(situation: Situation): boolean {
  return candidateOverlaps(situation) && (abortIsAsked(situation) || candidateIsFailing(situation));
}

function thereIsNoWayBack(situation: Situation): boolean {
  return (
    nothingIsLive(situation) || (situation.desired.policy.keepsFailedRelease === true && !candidateOverlaps(situation))
  );
}

export function jobFailsWithNoWayBack(situation: Situation): boolean {
  if (endWouldDeleteState(situation, 'candidate')) return abortIsAsked(situation) || candidateIsFailing(situation);
  return thereIsNoWayBack(situation) && candidateIsFailing(situation);
}

/** The stream is down meanwhile, so a job that has ended is not given time to say why. */
export function replacementIsFailing(situation: Situation): boolean {
  const replaces = !thereIsNoWayBack(situation) && !candidateOverlaps(situation);
  return abortIsAsked(situation) || candidateIsFailing(situation) || (replaces && jobHasEnded(situation, 'candidate'));
}

export function firstClusterIsRuledOut(situation: Situation): boolean {
  return nothingIsLive(situation) && candidateIsRuledOut(situation);
}

export function nothingIsOutgoing({ memory }: Situation): boolean {
  return !memory.outgoing;
}

export function releaseIsPending(situation: Situation): boolean {
  return candidateIsStarting(situation) || candidateRuns(situation) || specAsksForChange(situation);
}

/** A restarted job need not prove itself before a release, but its tasks must run, or its savepoint would fail. */
export function releaseMayGoOn(situation: Situation): boolean {
  const runs = openJobView(situation, 'live')?.listing?.steadyForMs !== undefined;
  return (runs || restoreIsLong(situation, 'live')) && releaseIsPending(situation);
}

export function blockIsOutOfTheWay(situation: Situation): boolean {
  return !stateIsUnsafe(situation) || releaseIsPending(situation);
}

export function restartCanWait(situation: Situation): boolean {
  return !restartIsWanted(situation) || releaseIsPending(situation);
}

export function candidateCannotLaunch(situation: Situation): boolean {
  const hopeless = clusterOf(situation, 'candidate')?.trouble?.definite === true;
  return abortIsAsked(situation) || hopeless || deadlinePassed(situation);
}

/** The stream is down, so only a cluster that is in trouble gives way to a newer spec. */
export function troubledCandidateIsOutdated(situation: Situation): boolean {
  return clusterOf(situation, 'candidate')?.trouble !== undefined && candidateIsOutdated(situation);
}

/** Once it has committed output, or may have, the older state must never run again. */
export function candidateCommittedOutput({ memory }: Situation): boolean {
  return memory.candidate?.job?.end?.advanced === true;
}

export function candidateMayHaveCommittedOutput({ memory }: Situation): boolean {
  return memory.candidate?.blocked !== undefined;
}

export function promotionIsAsked({ memory, desired: { requests } }: Situation): boolean {
  return names(requests.promote, memory.candidate) || names(requests.tearDown, memory.live);
}

export function candidateTearDownIsAsked({ memory, desired }: Situation): boolean {
  return names(desired.requests.tearDown, memory.candidate);
}

function gatesPassed(situation: Situation): boolean {
  return gateReports(situation).every((gate) => gate.status === 'Passed');
}

export function gatesPassedInTime(situation: Situation): boolean {
  return !situation.memory.candidate?.vetted && gateReports(situation).length > 0 && gatesPassed(situation);
}

export function promotionIsEarned(situation: Situation): boolean {
  const job = situation.memory.candidate?.job;
  const listing = job && situation.observed.jobs[job.id]?.listing;
  const runs = typeof listing === 'object' && (listing.steadyForMs !== undefined || listing.end === 'finished');
  return situation.desired.policy.gates.autoPromote && runs && !job?.secondJob && gatesPassed(situation);
}

/** A candidate may wait long for its promotion, and an outage of metrics in that time is no verdict. */
export function gatesFailed(situation: Situation): boolean {
  const { deadlineMs = Infinity } = situation.desired.policy.gates;
  const { job, vetted } = situation.memory.candidate ?? {};
  const overdue = !vetted && situation.now - (job?.submittedAt ?? situation.now) >= deadlineMs;
  return gateReports(situation).some(({ status }) => status === 'Failed' || (overdue && status !== 'Passed'));
}
