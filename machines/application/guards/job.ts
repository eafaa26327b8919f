import {
  activeJobView,
  forActiveJob,
  jobManagerRestarted,
  type JobSelector,
  type JobView,
  type MachineContext,
} from '../../model/context.ts';
import { traitsOf } from '../../model/launch.ts';
import { isLost, neverArrived } from '../../model/missing-job.ts';
import { pendingRestore } from '../../model/restore.ts';
import { stateFromJobManager } from '../latest-state.ts';

export function deadlinePassed({ memory, now }: MachineContext): boolean {
  return memory.deadline !== undefined && now >= memory.deadline;
}

/** It has ended, and its JobManager has said all it knows, which is not enough. */
function finalStateIsUnknown(view: JobView): boolean {
  return view.facts.checkpoints?.final === true && !stateFromJobManager(view);
}

export const jobMayRun = forActiveJob(() => true);

export const jobIsListedAsActive = forActiveJob(({ listing }) => listing && !listing.end);

export const jobIsDisposable = forActiveJob(({ job }) => job.disposable);

export const jobHasNotStarted = forActiveJob(({ job }) => job.dormant);

/** Only a pod that is on record is let start, so that no later one can run the job again from its old state. */
const isHeld = (view: JobView): boolean =>
  view.cluster?.held === true && view.job.hosts.length > 0 && !jobManagerRestarted(view);

export const jobPodIsGated = forActiveJob(isHeld);

export const jobAwaitsSubmission = forActiveJob((view) => {
  const { version, job, facts } = view;
  if (traitsOf(version).startedByJobManager) return isHeld(view);
  return facts.listing === 'absent' && !job.accepted && !job.refused && !jobManagerRestarted(view);
});

export const jobRanToItsEnd = forActiveJob((view) => stateFromJobManager(view)?.kind === 'finished');

/** A finished job counts only once it is known that it was stopped, and did not run to its end. */
export const jobIsDown = forActiveJob((view, context) => {
  if (view.listing?.end !== 'finished') {
    return view.listing?.end !== undefined || isLost(view, context) || neverArrived(view, context);
  }
  const latestState = stateFromJobManager(view);
  return latestState ? latestState.kind !== 'finished' : finalStateIsUnknown(view);
});

export const finalStateIsKnown = forActiveJob((view) => stateFromJobManager(view) !== undefined);

/** Its JobManager will never confirm its end. An unlisted job counts: a submission may still be on its way. */
export const jobEndCannotBeConfirmed = forActiveJob((view) => {
  const { version, job, facts, listing } = view;
  const neverHeardOf = traitsOf(version).startedByJobManager && !job.accepted;
  return (
    facts.listing === 'absent' || (!listing && (jobManagerRestarted(view) || neverHeardOf)) || finalStateIsUnknown(view)
  );
});

/** Removing the resource ends a job with its pods. A hosted one has none, and would run on. */
export const jobWouldRunOn = forActiveJob(
  (view, context) => !traitsOf(view.version).ownsPods && !view.cluster?.gone && !goneFromSessionCluster(view, context),
);

export const jobCannotBeSaved = forActiveJob(
  (view, context) =>
    view.job.cluster !== view.version.cluster ||
    view.job.dormant ||
    view.cluster?.gone ||
    isLost(view, context) ||
    finalStateIsUnknown(view) ||
    (view.facts.listing === 'absent' && (view.job.refused || deadlinePassed(context))),
);

/** Tasks outlive their JobManager until they miss its heartbeat, and a submission's `main` may run past its deadline. */
function goneFromSessionCluster({ job, facts, listing }: JobView, { limits }: MachineContext): boolean {
  if (facts.listing !== 'absent') return listing?.end !== undefined;
  const waitMs = job.accepted ? limits.jobManagerTimeoutMs : 2 * limits.jobStartMs;
  return job.refused === true || (facts.notListedForMs ?? 0) >= waitMs;
}

export const podsAreGone = forActiveJob((view, context) =>
  !traitsOf(view.version).ownsPods ? goneFromSessionCluster(view, context) : view.cluster?.gone,
);

/** A restore needs nothing from the store, and a version whose JobManager does not answer cannot search it. */
function specEndsTheWait({ version }: JobView, context: MachineContext): boolean {
  const { target, policy } = context.desired;
  const restore = pendingRestore(context);
  if (restore && restore.sequence !== version.restore?.sequence) return true;
  const isOtherRelease = target !== undefined && target.fingerprint !== version.fingerprint;
  const cannotListCheckpoints = !context.observed.clusters[version.cluster]?.jobManagers.length;
  return isOtherRelease && (policy.stateless || cannotListCheckpoints);
}

/**
 * With no answer by the deadline the job is recorded as leaving no safe state, and the search goes on from there. That
 * would end a rollback for good, so a rollback waits on.
 */
export const searchIsOver = forActiveJob((view, context) => {
  const { version, job, facts } = view;
  const waitsOn = version === context.memory.candidate && !specEndsTheWait(view, context);
  return facts.store !== undefined || job.disposable || job.dormant || (deadlinePassed(context) && !waitsOn);
});

/** Flink would delete the only state that there is, the one that the job started from, if we ended it now. */
export function endWouldDeleteState(context: MachineContext, which: JobSelector): boolean {
  const job = activeJobView(context, which)?.job;
  return job?.claimed === 'unretained' && !job.checkpoint && !jobIsDown(context, which);
}
