import { testimony } from '../remains.ts';
import { hostDied, type JobView, launchMs, ofOpenJob, type Situation } from '../situation.ts';

export function deadlinePassed({ memory, now }: Situation): boolean {
  return memory.deadline !== undefined && now >= memory.deadline;
}

function missingTooLong({ job }: JobView, { now, limits }: Situation): boolean {
  return job.missingSince !== undefined && now - job.missingSince >= limits.patienceMs;
}

/** Silence alone is never loss: it takes a JobManager that died, or one that denies a job that it had. */
function isLost(view: JobView, situation: Situation): boolean {
  const { version, job, facts, listing } = view;
  if (listing) return false;
  const denied = facts.listing === 'absent' && job.accepted === true;
  if (!version.highlyAvailable) return denied || hostDied(view);
  return (denied || (!job.accepted && hostDied(view))) && missingTooLong(view, situation);
}

function neverArrived(view: JobView, situation: Situation): boolean {
  const { version, job, facts, listing } = view;
  if (listing || job.accepted) return false;
  const overdue = situation.now - job.submittedAt >= launchMs(version, situation.limits);
  return job.refused || (facts.listing === 'absent' && overdue);
}

/** Where pods start the job, their trouble is its own. */
function podsFailIt({ version: { launch }, listing, cluster }: JobView): boolean {
  const dependsOnPods = launch === 'embedded' || launch === 'submitter';
  return dependsOnPods && cluster?.trouble?.definite === true && listing?.steadyForMs === undefined;
}

/** It has ended, and its JobManager has said all it knows, which is not enough. */
function leftNoTestimony(view: JobView): boolean {
  return view.facts.checkpoints?.final === true && !testimony(view);
}

export const jobMayRun = ofOpenJob(() => true);

export const jobIsActive = ofOpenJob(({ listing }) => listing && !listing.end);

export const jobIsDisposable = ofOpenJob(({ job }) => job.disposable);

export const jobIsDormant = ofOpenJob(({ job }) => job.dormant);

/** Only a pod that is on record is let start, so that no later one can run the job again from its old state. */
const isHeld = (view: JobView): boolean => view.cluster?.held === true && view.job.hosts.length > 0 && !hostDied(view);

export const jobIsHeld = ofOpenJob(isHeld);

export const jobAwaitsSubmission = ofOpenJob((view) => {
  const { version, job, facts } = view;
  if (version.launch === 'embedded') return isHeld(view);
  return facts.listing === 'absent' && !job.accepted && !job.refused && !hostDied(view);
});

export const jobRanToItsEnd = ofOpenJob((view) => testimony(view)?.kind === 'finished');

/** A finished job counts only once it is known that it was stopped, and did not run to its end. */
export const jobIsDown = ofOpenJob((view, situation) => {
  if (view.listing?.end !== 'finished') {
    return view.listing?.end !== undefined || isLost(view, situation) || neverArrived(view, situation);
  }
  const remains = testimony(view);
  return remains ? remains.kind !== 'finished' : leftNoTestimony(view);
});

export const jobHasTestified = ofOpenJob((view) => testimony(view) !== undefined);

/** Its JobManager will never confirm its end. An unlisted job counts: a submission may still be on its way. */
export const jobIsBeyondAsking = ofOpenJob((view) => {
  const { version, job, facts, listing } = view;
  const neverHeardOf = version.launch === 'embedded' && !job.accepted;
  return facts.listing === 'absent' || (!listing && (hostDied(view) || neverHeardOf)) || leftNoTestimony(view);
});

/** Removing the resource ends a job with its pods. A hosted one has none, and would run on. */
export const jobWouldRunOn = ofOpenJob(
  (view, situation) => view.version.launch === 'hosted' && !view.cluster?.gone && !hasLeftItsHost(view, situation),
);

export const jobCannotBeSaved = ofOpenJob(
  (view, situation) =>
    view.job.cluster !== view.version.cluster ||
    view.job.dormant ||
    view.cluster?.gone ||
    isLost(view, situation) ||
    leftNoTestimony(view) ||
    (view.facts.listing === 'absent' && (view.job.refused || deadlinePassed(situation))),
);

/** Tasks outlive their JobManager until they miss its heartbeat, and a submission's `main` may run past its deadline. */
function hasLeftItsHost({ job, facts, listing }: JobView, { limits }: Situation): boolean {
  if (facts.listing !== 'absent') return listing?.end !== undefined;
  const waitMs = job.accepted ? limits.patienceMs : 2 * limits.jobStartMs;
  return job.refused === true || (facts.deniedForMs ?? 0) >= waitMs;
}

export const podsAreGone = ofOpenJob((view, situation) =>
  view.version.launch === 'hosted' ? hasLeftItsHost(view, situation) : view.cluster?.gone,
);

/**
 * With no answer by the deadline the job is recorded as leaving no safe state, and the search goes on from there. That
 * would end a rollback for good, so a rollback waits on for as long as the spec is the one that failed.
 */
export const searchIsOver = ofOpenJob(({ version, job, facts }, situation) => {
  const waitsOn = version === situation.memory.candidate && version.generation === situation.desired.generation;
  return facts.store !== undefined || job.disposable || job.dormant || (deadlinePassed(situation) && !waitsOn);
});

/** After a checkpoint it has committed output, so it counts whatever else has happened. */
export const jobHasCommitted = ofOpenJob(({ job }) => job.checkpoint !== undefined || job.finished);

export const jobHasProvedItself = ofOpenJob(
  ({ job, listing }, { limits }) =>
    job.checkpoint !== undefined || job.finished || (listing?.steadyForMs ?? -1) >= limits.soakMs,
);

/** It has failed at least once, and the cause can be told. */
export const jobHasStumbled = ofOpenJob(
  (view, situation) =>
    (view.facts.failures?.count ?? 0) > 0 ||
    view.facts.checkpoints?.final ||
    podsFailIt(view) ||
    isLost(view, situation) ||
    neverArrived(view, situation),
);

/** The listing shows trouble seconds before Flink's cached answers give its cause. */
export const jobLooksUnwell = ofOpenJob(
  ({ listing }) => listing && (listing.end !== undefined || ['FAILING', 'RESTARTING'].includes(listing.state)),
);

/** The job's state is looked at first: an operator that was away must not fail a job that runs. */
export const jobIsOverdue = ofOpenJob(
  (view, situation) =>
    deadlinePassed(situation) &&
    (view.listing ? view.listing.steadyForMs === undefined : missingTooLong(view, situation)),
);
