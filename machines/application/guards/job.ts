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

/** The job has ended and its JobManager's statistics are final, yet they do not show its newest state. */
function finalStateIsUnknown(view: JobView): boolean {
  return view.facts.checkpoints?.final === true && !stateFromJobManager(view);
}

export const jobMayRun = forActiveJob(() => true);

export const jobIsListedAsActive = forActiveJob(({ listing }) => listing && !listing.end);

export const jobIsDisposable = forActiveJob(({ job }) => job.disposable);

export const jobHasNotStarted = forActiveJob(({ job }) => job.dormant);

/**
 * The JobManager's pod waits behind its scheduling gate and is the one on record. No other pod is let start, so none
 * can run the job again from its old state.
 */
const isHeld = (view: JobView): boolean =>
  view.cluster?.held === true && view.job.hosts.length > 0 && !jobManagerRestarted(view);

export const jobPodIsGated = forActiveJob(isHeld);

export const jobAwaitsSubmission = forActiveJob((view) => {
  const { version, job, facts } = view;
  if (traitsOf(version).startedByJobManager) return isHeld(view);
  return facts.listing === 'absent' && !job.accepted && !job.refused && !jobManagerRestarted(view);
});

export const jobRanToItsEnd = forActiveJob((view) => stateFromJobManager(view)?.kind === 'finished');

/**
 * The job has failed, was cancelled, was lost or never arrived. One that Flink calls finished counts only once it is
 * known that it was stopped, and did not run to its end.
 */
export const jobIsDown = forActiveJob((view, context) => {
  if (view.listing?.end !== 'finished') {
    return view.listing?.end !== undefined || isLost(view, context) || neverArrived(view, context);
  }
  const latestState = stateFromJobManager(view);
  return latestState ? latestState.kind !== 'finished' : finalStateIsUnknown(view);
});

export const finalStateIsKnown = forActiveJob((view) => stateFromJobManager(view) !== undefined);

/**
 * The job's JobManager will never confirm its end, so its pods must be removed. That includes a job that is not listed,
 * since its submission may still be on its way.
 */
export const jobEndCannotBeConfirmed = forActiveJob((view) => {
  const { version, job, facts, listing } = view;
  const neverHeardOf = traitsOf(version).startedByJobManager && !job.accepted;
  return (
    facts.listing === 'absent' || (!listing && (jobManagerRestarted(view) || neverHeardOf)) || finalStateIsUnknown(view)
  );
});

/**
 * Deleting the resource would leave the job running. That is so only for a session job, which has no pods of its own.
 */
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

/**
 * A session job counts as gone once its cluster has not listed it for long enough. Its tasks outlive their JobManager
 * until they miss its heartbeat, and the `main` of a submission may run past its deadline.
 */
function goneFromSessionCluster({ job, facts, listing }: JobView, { limits }: MachineContext): boolean {
  if (facts.listing !== 'absent') return listing?.end !== undefined;
  const waitMs = job.accepted ? limits.jobManagerTimeoutMs : 2 * limits.jobStartMs;
  return job.refused === true || (facts.notListedForMs ?? 0) >= waitMs;
}

/**
 * Nothing of the job can still write (P2): its pods are gone or, for a session job, its cluster has long stopped
 * listing it.
 */
export const podsAreGone = forActiveJob((view, context) =>
  !traitsOf(view.version).ownsPods ? goneFromSessionCluster(view, context) : view.cluster?.gone,
);

/**
 * A newer spec ends a rollback's wait for checkpoint storage if it needs nothing from there, or if the failed version
 * has no JobManager that could ever search.
 */
function specEndsTheWait({ version }: JobView, context: MachineContext): boolean {
  const { target, policy } = context.desired;
  const restore = pendingRestore(context);
  if (restore && restore.sequence !== version.restore?.sequence) return true;
  const isOtherRelease = target !== undefined && target.fingerprint !== version.fingerprint;
  const cannotListCheckpoints = !context.observed.clusters[version.cluster]?.jobManagers.length;
  return isOtherRelease && (policy.stateless || cannotListCheckpoints);
}

/**
 * The search for the job's newest state has an answer, is not needed, or has passed its deadline. After the deadline
 * the version is blocked and searches on from there. A rollback ignores the deadline, since being blocked would end it
 * for good.
 */
export const searchIsOver = forActiveJob((view, context) => {
  const { version, job, facts } = view;
  const waitsOn = version === context.memory.candidate && !specEndsTheWait(view, context);
  return facts.store !== undefined || job.disposable || job.dormant || (deadlinePassed(context) && !waitsOn);
});

/**
 * Ending the job now would make Flink delete its only state: it has claimed the savepoint that it started from, retains
 * nothing, and has no checkpoint.
 */
export function endWouldDeleteState(context: MachineContext, which: JobSelector): boolean {
  const job = activeJobView(context, which)?.job;
  return job?.claimed === 'unretained' && !job.checkpoint && !jobIsDown(context, which);
}
