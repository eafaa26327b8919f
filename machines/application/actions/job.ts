import {
  activeJobView,
  clusterOf,
  type JobSelector,
  type JobView,
  jobView,
  type MachineContext,
  savepointOf,
  sideOf,
  sides,
} from '../../model/context.ts';
import { isSubmittedToOwnCluster, traitsOf } from '../../model/launch.ts';
import type { Job, JobEnd, MachineMemory, Side, Version } from '../../model/memory.ts';
import { pointAt } from '../../model/restore.ts';
import { withSavepoint } from '../../savepoints/history.ts';
import { jobFault, launchFault } from '../causes.ts';
import { healthCheckFailure } from '../health-check.ts';
import {
  findRestorePoint,
  incompatibleState,
  type LatestState,
  missingRestorePath,
  stateFromJobManager,
  stateFromStorage,
} from '../latest-state.ts';
import { removeLiveCluster } from './cluster.ts';
import { recordStop } from './history.ts';
import { markLiveDeployed } from './release.ts';

export function recordJobStart(context: MachineContext, side: Side): MachineMemory {
  const { memory, desired, fresh, now } = context;
  const version = memory[side];
  if (!version) return memory;
  const firstState = version.restore ? version.restore.path : desired.policy.initialState;
  const { clusterPerJob, startedByJobManager } = traitsOf(version);
  const cluster = clusterPerJob ? fresh.cluster : version.cluster;
  const job: Job = {
    id: fresh.job,
    cluster,
    from: version.resume ?? pointAt(firstState),
    submittedAt: now,
    missingSince: now,
    ...(startedByJobManager ? { hosts: [], dormant: true } : { hosts: clusterOf(context, side)?.jobManagers ?? [] }),
  };
  const { allowNonRestoredState } = version.fingerprint === desired.target?.fingerprint ? desired.policy : version;
  // The new cluster takes the names of the live one.
  const others = clusterPerJob && side === 'candidate' ? removeLiveCluster(context) : memory;
  return { ...others, [side]: { ...version, cluster, job, allowNonRestoredState } };
}

function changeJob(
  context: MachineContext,
  which: JobSelector,
  change: (view: JobView) => Partial<Job>,
): MachineMemory {
  const view = activeJobView(context, which);
  if (!view) return context.memory;
  return {
    ...context.memory,
    [sideOf(context, which)]: { ...view.version, job: { ...view.job, ...change(view) } },
  };
}

/** A stop that is already on its way is waited for: a second one would fail behind it. */
export function requestStop(context: MachineContext, which: JobSelector): MachineMemory {
  const view = activeJobView(context, which);
  const underWay = view?.job.savepoint?.stops && savepointOf(view)?.status !== 'failed';
  return underWay ? context.memory : requestStopAgain(context, which);
}

export function requestStopAgain(context: MachineContext, which: JobSelector): MachineMemory {
  return changeJob(context, which, ({ job }) => ({
    savepoint: { trigger: context.fresh.trigger, stops: true, attempt: (job.savepoint?.attempt ?? 0) + 1 },
  }));
}

export function requestForkSavepoint(context: MachineContext): MachineMemory {
  return changeJob(context, 'live', () => ({
    savepoint: { trigger: context.fresh.trigger, stops: false, attempt: 1 },
  }));
}

export function requestLastCheckpoint(context: MachineContext): MachineMemory {
  return changeJob(context, 'live', ({ job }) => ({ checkpointToBeat: job.checkpoint?.id ?? -1 }));
}

/** A stop whose outcome is unknown stays on record, since it may yet end the job. */
export function forgetFailedSavepoint(context: MachineContext): MachineMemory {
  return changeJob(context, 'live', (view) =>
    view.job.savepoint?.stops && savepointOf(view)?.status !== 'failed' ? {} : { savepoint: undefined },
  );
}

export function disposeOfState(context: MachineContext, which: JobSelector): MachineMemory {
  return changeJob(context, which, () => ({ disposable: true }));
}

/** Only Flink's own word that the savepoint failed gives the state up. After silence, the store is asked first. */
export function disposeOfUnsavableState(context: MachineContext): MachineMemory {
  return changeJob(context, 'live', (view) => {
    const { job, facts, listing } = view;
    // With no checkpoint known, its start still holds all, and a first one that Flink has yet to report is kept.
    // A job that takes none is at its start until all its tasks run, and again after each failure.
    const isAtItsStart = listing !== undefined && listing.steadyForMs === undefined;
    const startServes = job.from.kind === 'empty' || facts.checkpoints?.periodic || isAtItsStart;
    const unusable = facts.checkpoints && (job.checkpoint || !startServes);
    const disposal = { disposable: true, keepsNewerThan: job.checkpoint?.id ?? -1 };
    return unusable && savepointOf(view)?.status === 'failed' ? disposal : {};
  });
}

export function markStable(context: MachineContext, which: JobSelector): MachineMemory {
  return changeJob(context, which, ({ job, facts }) => ({
    provedAt: job.checkpoint?.at ?? facts.failures?.lastAt,
  }));
}

export function recordCandidateFault(context: MachineContext): MachineMemory {
  return changeJob(context, 'candidate', () => ({ fault: launchFault(context) }));
}

export function recordHealthCheckFailure(context: MachineContext): MachineMemory {
  return changeJob(context, 'live', () => ({ fault: healthCheckFailure(context) }));
}

/** The job is ended by us to make way, which is no failure of its own. */
export function markCancelledForRelease(context: MachineContext, which: JobSelector): MachineMemory {
  return changeJob(context, which, ({ listing }) => (listing && !listing.end ? { makesWay: true } : {}));
}

/** The job has turned up again after its recovery began, and is ended by us all the same. */
export function markTakenForLost(context: MachineContext, which: JobSelector): MachineMemory {
  return changeJob(context, which, ({ job }) => ({
    fault: job.fault ?? { reason: 'JobLost', message: `job ${job.id} was taken for lost, and has been cancelled` },
  }));
}

/** With a new cluster id, the old cluster is no longer wanted and its pods are removed. */
export function fenceCluster(context: MachineContext, which: JobSelector): MachineMemory {
  const view = activeJobView(context, which);
  if (!view) return context.memory;
  const neverWorked = view.job.dormant && !view.version.proven && { failed: true };
  const memory = changeJob(context, which, () => ({ fault: jobFault(view), ...neverWorked }));
  const moved = sides
    .filter((side) => memory[side]?.cluster === view.version.cluster)
    .map((side) => [side, { ...memory[side], cluster: context.fresh.cluster }]);
  return { ...memory, ...Object.fromEntries(moved) };
}

/** Records that the job is over, and with that where the next one starts. */
export function recordJobEnd(context: MachineContext, which: JobSelector): MachineMemory {
  const view = activeJobView(context, which);
  if (!view) return context.memory;
  const { version, job, facts } = view;
  const unwanted: LatestState | undefined = job.disposable ? { kind: 'state', point: { kind: 'empty' } } : undefined;
  const side = sideOf(context, which);
  // A candidate's state is the live version's, which learns of the loss when it is brought back.
  const vanished = side === 'live' ? (missingRestorePath(view) ?? incompatibleState(view, context.desired)) : undefined;
  const neverStarted: LatestState | undefined = job.dormant ? { kind: 'nothing' } : undefined;
  const latestState =
    vanished ?? stateFromJobManager(view) ?? unwanted ?? neverStarted ?? stateFromStorage(job, facts.store);
  const how = endOf(view, latestState);
  const early = how !== 'stopped' && how !== 'finished';
  const lasted = context.now - job.submittedAt >= context.limits.stableMs;
  const needsNewCluster =
    version.unstableIds && isSubmittedToOwnCluster(version) && version.cluster === job.cluster && how !== 'finished';
  const closed: Version = {
    ...version,
    ...(needsNewCluster && { cluster: context.fresh.recreatedCluster }),
    restarts: early ? (lasted ? 0 : (version.restarts ?? 0)) + 1 : undefined,
    job: {
      ...job,
      fault: early || job.makesWay ? jobFault(view) : undefined,
      end: { how, at: context.now, advanced: false },
    },
  };
  return setRestorePoint(context, side, closed, latestState);
}

export function unblock(context: MachineContext): MachineMemory {
  const version = jobView(context, 'live')?.version;
  const latestState = findRestorePoint(context);
  if (!version || !latestState) return context.memory;
  // The spec that names the state also says how to restore it, even if it is not this version's.
  const allowNonRestoredState = version.allowNonRestoredState || context.desired.policy.allowNonRestoredState;
  return setRestorePoint(context, 'live', { ...version, allowNonRestoredState }, latestState);
}

function endOf({ job, listing }: JobView, latestState: LatestState): JobEnd['how'] {
  if (latestState.kind === 'finished') return 'finished';
  if (job.makesWay || (job.savepoint?.stops && latestState.kind === 'state' && latestState.stoppedJob))
    return 'stopped';
  if (job.refused || job.failed) return 'failed';
  // One that was blamed while it ran was cancelled by us, and not from outside.
  const wasBlamed = job.fault !== undefined && job.fault.reason !== 'JobCancelled';
  return listing?.end && !wasBlamed ? 'cancelled' : 'lost';
}

function setRestorePoint(
  context: MachineContext,
  side: Side,
  version: Version,
  latestState: LatestState,
): MachineMemory {
  const { memory, desired } = context;
  if (latestState.kind === 'unsafe') {
    const blocked = {
      message: latestState.message,
      certain: latestState.certain,
      initialState: desired.policy.initialState,
    };
    // A JobManager with an embedded job cannot search the store, so it makes way for one that can.
    const needsOtherCluster = !traitsOf(version).acceptsJars && version.cluster === version.job?.cluster;
    return {
      ...memory,
      [side]: { ...version, blocked, ...(needsOtherCluster && { cluster: context.fresh.recreatedCluster }) },
    };
  }
  if (latestState.kind === 'nothing' || !version.job?.end)
    return { ...memory, [side]: { ...version, blocked: undefined } };
  const resume = latestState.kind === 'state' ? latestState.point : { kind: 'empty' as const };
  const job = { ...version.job, end: { ...version.job.end, advanced: true } };
  let next: MachineMemory = { ...memory, [side]: { ...version, job, resume, blocked: undefined } };
  if (side === 'live' && (resume.kind !== 'empty' || latestState.kind === 'finished')) {
    next = markLiveDeployed({ ...context, memory: next });
  }
  if (resume.kind !== 'savepoint' || job.end.how !== 'stopped') return next;
  const entry = { path: resume.path, at: context.now, job: job.id, cause: 'Stop' } as const;
  return recordStop(withSavepoint({ ...context, memory: next }, entry), version, resume.path);
}
