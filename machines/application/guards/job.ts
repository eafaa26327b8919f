import { hostDied, type JobView, ofOpenJob, openJobView, type Situation, type Subject } from '../../model/context.ts';
import { isLost, neverArrived } from '../../model/missing-job.ts';
import { pendingRestore } from '../../model/restore.ts';
import { testimony } from '../latest-state.ts';

export function deadlinePassed({ memory, now }: Situation): boolean {
  return memory.deadline !== undefined && now >= memory.deadline;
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

/** A restore needs nothing from the store, and a version whose JobManager does not answer cannot search it. */
function specEndsTheWait({ version }: JobView, situation: Situation): boolean {
  const { target, policy } = situation.desired;
  const restore = pendingRestore(situation);
  if (restore && restore.sequence !== version.restore?.sequence) return true;
  const isOtherRelease = target !== undefined && target.fingerprint !== version.fingerprint;
  const hasNoWitness = !situation.observed.clusters[version.cluster]?.jobManagers.length;
  return isOtherRelease && (policy.stateless || hasNoWitness);
}

/**
 * With no answer by the deadline the job is recorded as leaving no safe state, and the search goes on from there. That
 * would end a rollback for good, so a rollback waits on.
 */
export const searchIsOver = ofOpenJob((view, situation) => {
  const { version, job, facts } = view;
  const waitsOn = version === situation.memory.candidate && !specEndsTheWait(view, situation);
  return facts.store !== undefined || job.disposable || job.dormant || (deadlinePassed(situation) && !waitsOn);
});

/** Flink would delete the only state that there is, the one that the job started from, if we ended it now. */
export function endWouldDeleteState(situation: Situation, subject: Subject): boolean {
  const job = openJobView(situation, subject)?.job;
  return job?.claimed === 'unretained' && !job.checkpoint && !jobIsDown(situation, subject);
}
