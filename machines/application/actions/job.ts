import {
  clusterOf,
  type JobView,
  jobView,
  openJobView,
  savepointOf,
  sideOf,
  sides,
  type Situation,
  type Subject,
} from '../../model/context.ts';
import type { Job, JobEnd, Memory, Side, Version } from '../../model/memory.ts';
import { pointAt } from '../../model/restore.ts';
import { withSavepoint } from '../../savepoints/history.ts';
import { jobFault, launchFault } from '../causes.ts';
import { ailment } from '../health-check.ts';
import { evidence, refusedState, type Remains, testimony, vanishedState, wayOutOfBlock } from '../latest-state.ts';
import { parkLive } from './cluster.ts';
import { recordStop } from './history.ts';
import { markLiveDeployed } from './release.ts';

export function openJob(situation: Situation, side: Side): Memory {
  const { memory, desired, fresh, now } = situation;
  const version = memory[side];
  if (!version) return memory;
  const firstState = version.restore ? version.restore.path : desired.policy.initialState;
  const embedded = version.launch === 'embedded';
  const cluster = embedded ? fresh.cluster : version.cluster;
  const job: Job = {
    id: fresh.job,
    cluster,
    from: version.resume ?? pointAt(firstState),
    submittedAt: now,
    missingSince: now,
    ...(embedded ? { hosts: [], dormant: true } : { hosts: clusterOf(situation, side)?.jobManagers ?? [] }),
  };
  const { allowNonRestoredState } = version.fingerprint === desired.target?.fingerprint ? desired.policy : version;
  // The new cluster takes the names of the live one.
  const others = embedded && side === 'candidate' ? parkLive(situation) : memory;
  return { ...others, [side]: { ...version, cluster, job, allowNonRestoredState } };
}

function changeJob(situation: Situation, subject: Subject, change: (view: JobView) => Partial<Job>): Memory {
  const view = openJobView(situation, subject);
  if (!view) return situation.memory;
  return {
    ...situation.memory,
    [sideOf(situation, subject)]: { ...view.version, job: { ...view.job, ...change(view) } },
  };
}

/** A stop that is already on its way is waited for: a second one would fail behind it. */
export function askToStop(situation: Situation, subject: Subject): Memory {
  const view = openJobView(situation, subject);
  const underWay = view?.job.savepoint?.stops && savepointOf(view)?.status !== 'failed';
  return underWay ? situation.memory : askToStopAgain(situation, subject);
}

export function askToStopAgain(situation: Situation, subject: Subject): Memory {
  return changeJob(situation, subject, ({ job }) => ({
    savepoint: { trigger: situation.fresh.trigger, stops: true, attempt: (job.savepoint?.attempt ?? 0) + 1 },
  }));
}

export function askForCopy(situation: Situation): Memory {
  return changeJob(situation, 'live', () => ({
    savepoint: { trigger: situation.fresh.trigger, stops: false, attempt: 1 },
  }));
}

export function askForLastCheckpoint(situation: Situation): Memory {
  return changeJob(situation, 'live', ({ job }) => ({ checkpointToBeat: job.checkpoint?.id ?? -1 }));
}

/** A stop whose outcome is unknown stays on record, since it may yet end the job. */
export function forgetFailedSavepoint(situation: Situation): Memory {
  return changeJob(situation, 'live', (view) =>
    view.job.savepoint?.stops && savepointOf(view)?.status !== 'failed' ? {} : { savepoint: undefined },
  );
}

export function disposeOfState(situation: Situation, subject: Subject): Memory {
  return changeJob(situation, subject, () => ({ disposable: true }));
}

/** Only Flink's own word that the savepoint failed gives the state up. After silence, the store is asked first. */
export function disposeOfUnsavableState(situation: Situation): Memory {
  return changeJob(situation, 'live', (view) => {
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

export function markProved(situation: Situation, subject: Subject): Memory {
  return changeJob(situation, subject, ({ job, facts }) => ({
    provedAt: job.checkpoint?.at ?? facts.failures?.lastAt,
  }));
}

export function blameCandidate(situation: Situation): Memory {
  return changeJob(situation, 'candidate', () => ({ fault: launchFault(situation) }));
}

export function blameAilment(situation: Situation): Memory {
  return changeJob(situation, 'live', () => ({ fault: ailment(situation) }));
}

/** The job is ended by us to make way, which is no failure of its own. */
export function markMakingWay(situation: Situation, subject: Subject): Memory {
  return changeJob(situation, subject, ({ listing }) => (listing && !listing.end ? { makesWay: true } : {}));
}

/** The job has turned up again after its recovery began, and is ended by us all the same. */
export function markTakenForLost(situation: Situation, subject: Subject): Memory {
  return changeJob(situation, subject, ({ job }) => ({
    fault: job.fault ?? { reason: 'JobLost', message: `job ${job.id} was taken for lost, and has been cancelled` },
  }));
}

/** With a new cluster id, the old cluster is no longer wanted and its pods are removed. */
export function giveUpCluster(situation: Situation, subject: Subject): Memory {
  const view = openJobView(situation, subject);
  if (!view) return situation.memory;
  const neverWorked = view.job.dormant && !view.version.proven && { failed: true };
  const memory = changeJob(situation, subject, () => ({ fault: jobFault(view), ...neverWorked }));
  const moved = sides
    .filter((side) => memory[side]?.cluster === view.version.cluster)
    .map((side) => [side, { ...memory[side], cluster: situation.fresh.cluster }]);
  return { ...memory, ...Object.fromEntries(moved) };
}

/** Records that the job is over, and with that where the next one starts. */
export function closeJob(situation: Situation, subject: Subject): Memory {
  const view = openJobView(situation, subject);
  if (!view) return situation.memory;
  const { version, job, facts } = view;
  const unwanted: Remains | undefined = job.disposable ? { kind: 'state', point: { kind: 'empty' } } : undefined;
  const side = sideOf(situation, subject);
  // A candidate's state is the live version's, which learns of the loss when it is brought back.
  const vanished = side === 'live' ? (vanishedState(view) ?? refusedState(view, situation.desired)) : undefined;
  const untouched: Remains | undefined = job.dormant ? { kind: 'nothing' } : undefined;
  const remains = vanished ?? testimony(view) ?? unwanted ?? untouched ?? evidence(job, facts.store);
  const how = endOf(view, remains);
  const early = how !== 'stopped' && how !== 'finished';
  const lasted = situation.now - job.submittedAt >= situation.limits.stableMs;
  const needsNewCluster =
    version.unstableIds && !version.launch && version.cluster === job.cluster && how !== 'finished';
  const closed: Version = {
    ...version,
    ...(needsNewCluster && { cluster: situation.fresh.revivedCluster }),
    restarts: early ? (lasted ? 0 : (version.restarts ?? 0)) + 1 : undefined,
    job: {
      ...job,
      fault: early || job.makesWay ? jobFault(view) : undefined,
      end: { how, at: situation.now, advanced: false },
    },
  };
  return inherit(situation, side, closed, remains);
}

export function liftBlock(situation: Situation): Memory {
  const version = jobView(situation, 'live')?.version;
  const remains = wayOutOfBlock(situation);
  if (!version || !remains) return situation.memory;
  // The spec that names the state also says how to restore it, even if it is not this version's.
  const allowNonRestoredState = version.allowNonRestoredState || situation.desired.policy.allowNonRestoredState;
  return inherit(situation, 'live', { ...version, allowNonRestoredState }, remains);
}

function endOf({ job, listing }: JobView, remains: Remains): JobEnd['how'] {
  if (remains.kind === 'finished') return 'finished';
  if (job.makesWay || (job.savepoint?.stops && remains.kind === 'state' && remains.stoppedJob)) return 'stopped';
  if (job.refused || job.failed) return 'failed';
  // One that was blamed while it ran was cancelled by us, and not from outside.
  const wasBlamed = job.fault !== undefined && job.fault.reason !== 'JobCancelled';
  return listing?.end && !wasBlamed ? 'cancelled' : 'lost';
}

function inherit(situation: Situation, side: Side, version: Version, remains: Remains): Memory {
  const { memory, desired } = situation;
  if (remains.kind === 'unsafe') {
    const blocked = { message: remains.message, certain: remains.certain, initialState: desired.policy.initialState };
    // A JobManager with an embedded job cannot search the store, so it makes way for one that can.
    const makesWay = version.launch === 'embedded' && version.cluster === version.job?.cluster;
    return { ...memory, [side]: { ...version, blocked, ...(makesWay && { cluster: situation.fresh.revivedCluster }) } };
  }
  if (remains.kind === 'nothing' || !version.job?.end) return { ...memory, [side]: { ...version, blocked: undefined } };
  const resume = remains.kind === 'state' ? remains.point : { kind: 'empty' as const };
  const job = { ...version.job, end: { ...version.job.end, advanced: true } };
  let next: Memory = { ...memory, [side]: { ...version, job, resume, blocked: undefined } };
  if (side === 'live' && (resume.kind !== 'empty' || remains.kind === 'finished')) {
    next = markLiveDeployed({ ...situation, memory: next });
  }
  if (resume.kind !== 'savepoint' || job.end.how !== 'stopped') return next;
  const entry = { path: resume.path, at: situation.now, job: job.id, cause: 'Stop' } as const;
  return recordStop(withSavepoint({ ...situation, memory: next }, entry), version, resume.path);
}
