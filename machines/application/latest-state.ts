import { type JobView, jobView, type MachineContext, savepointOf } from '../model/context.ts';
import type { Desired } from '../model/desired.ts';
import type { Job, RestorePoint } from '../model/memory.ts';
import type { Checkpoints, FoundState, Snapshot, StoreFinding } from '../model/observed.ts';
import { pathOf } from '../model/restore.ts';

/** What a job that is over has left for the next one. Every rule that guards state against rewinding is here. */
export type LatestState =
  | { kind: 'state'; point: RestorePoint; stoppedJob?: boolean }
  /** It got no further than where it started. */
  | { kind: 'nothing' }
  /** It ran to its end, so there is nothing to resume. */
  | { kind: 'finished' }
  | { kind: 'unsafe'; message: string; certain: boolean };

/** What the job's own JobManager can vouch for. Undefined while it runs, and when only the store can tell. */
export function stateFromJobManager(view: JobView): LatestState | undefined {
  const { job, facts, listing } = view;
  if (!listing?.end) return undefined;
  if (job.disposable) return afterDisposal(view);
  const savepoint = savepointOf(view);
  if (job.savepoint?.stops && savepoint?.status === 'completed') {
    return { kind: 'state', point: { kind: 'savepoint', path: savepoint.path }, stoppedJob: true };
  }
  return facts.checkpoints?.final ? fromStatistics(view, facts.checkpoints) : undefined;
}

function afterDisposal({ job: { keepsNewerThan }, facts: { checkpoints } }: JobView): LatestState | undefined {
  if (keepsNewerThan !== undefined && !checkpoints?.final) return undefined;
  const { id = -1, path } = checkpoints?.latest ?? {};
  const isWanted = path !== undefined && id > (keepsNewerThan ?? Infinity);
  return { kind: 'state', point: isWanted ? { kind: 'checkpoint', path } : { kind: 'empty' } };
}

function fromStatistics(view: JobView, statistics: Checkpoints): LatestState | undefined {
  const { latest } = statistics;
  const savepoint = usableSavepoint(view.job, statistics);
  const stoppedJob = savepoint?.stoppedJob;
  const complete = statisticsAreComplete(view, statistics, savepoint ?? latest);
  if (view.listing?.end === 'finished' && !stoppedJob) {
    return complete || !view.job.savepoint?.stops ? { kind: 'finished' } : undefined;
  }
  if (!complete) return undefined;
  if (savepoint?.path) {
    return { kind: 'state', point: { kind: 'savepoint', path: savepoint.path }, stoppedJob };
  }
  if (!latest) return { kind: 'nothing' };
  if (latest.path) return { kind: 'state', point: { kind: 'checkpoint', path: latest.path } };
  // A failed job can keep a checkpoint that a cancelled one would not, so the store has the last word.
  return { kind: 'unsafe', certain: false, message: `checkpoint ${latest.id} of job ${view.job.id} was not retained` };
}

/**
 * A savepoint that lets the job run on commits nothing. A failover goes back behind it, and a sink then aborts what it
 * holds, so restoring it could lose records. It serves only where checkpoints do not, and no failover has followed it.
 */
function usableSavepoint(job: Job, statistics: Checkpoints): Checkpoints['latestSavepoint'] {
  const { periodic, latest, latestSavepoint: savepoint, restoredFrom } = statistics;
  if (!savepoint || savepoint.id <= (latest?.id ?? -1)) return undefined;
  const stoppedJob = savepoint.stoppedJob ?? job.savepoint?.stops;
  const checkpointsServe = latest ? latest.path !== undefined : periodic;
  const mayStandIn = !checkpointsServe && (restoredFrom?.at ?? -Infinity) < savepoint.at;
  return stoppedJob || mayStandIn ? { ...savepoint, stoppedJob } : undefined;
}

/** A JobManager that took the job over from another counts from zero, and knows nothing of earlier checkpoints. */
function statisticsAreComplete({ version, job }: JobView, statistics: Checkpoints, newest?: Snapshot): boolean {
  if (newest) return newest.id >= (job.checkpoint?.id ?? -1);
  return !job.checkpoint && !version.highlyAvailable && !statistics.restoredFrom?.path.includes(job.id);
}

/** The state that a version must go on from has been deleted, and no restart will bring it back. */
export function missingRestorePath({ version, job }: JobView): LatestState | undefined {
  if (!version.resume || !job.refused || job.fault?.reason !== 'StateNotFound') return undefined;
  return { kind: 'unsafe', certain: true, message: `the newest state is gone: ${job.fault.message}` };
}

/** A version that has run before has refused its state, and would again. The state is still there, for another spec. */
export function incompatibleState({ version, job }: JobView, { target }: Desired): LatestState | undefined {
  const isRefused = job.refused && job.fault?.reason === 'StateIncompatible' && !version.unstableIds;
  if (!isRefused || !version.proven || (target && target.fingerprint !== version.fingerprint)) return undefined;
  return { kind: 'unsafe', certain: false, message: `${pathOf(version.resume)} does not fit the job` };
}

/** What the state store shows, checked against what the job was seen to do. */
export function stateFromStorage(job: Job, finding: StoreFinding | undefined): LatestState {
  const seen = job.checkpoint;
  if (!finding) return unsafe(job, false, 'the state store could not be searched yet');
  if (finding.status === 'unsearchable') {
    if (job.refused && !seen && !job.finished) return { kind: 'nothing' };
    return unsafe(job, !seen?.path, `the state store cannot be searched (${finding.message})`);
  }
  if (finding.status === 'found')
    return isCheckpoint(finding) ? atLeastSeen(job, finding) : fromSavepoint(job, finding);
  if (seen || job.finished) return unsafe(job, true, 'the state store holds no checkpoint or savepoint of it');
  return { kind: 'nothing' };
}

type Stored = Pick<FoundState, 'id' | 'path'>;

const isCheckpoint = ({ path }: Stored): boolean => /\/chk-\d+\/?$/.test(path);

function atLeastSeen(job: Job, found: Stored): LatestState {
  if (found.id < (job.checkpoint?.id ?? -1))
    return unsafe(job, true, `the state store holds only the older ${found.path}`);
  return { kind: 'state', point: { kind: isCheckpoint(found) ? 'checkpoint' : 'savepoint', path: found.path } };
}

/** The store does not show failovers, so a job that takes checkpoints goes on from a savepoint only if that stopped it. */
function fromSavepoint(job: Job, found: FoundState): LatestState {
  const checkpoint = found.checkpoint === 'unknown' ? undefined : found.checkpoint;
  // A stop deletes the job's checkpoints.
  const looksStopped = job.savepoint?.stops || job.finished || (job.checkpoint?.path !== undefined && !checkpoint);
  if (found.doubtful && (looksStopped || !checkpoint)) {
    return unsafe(job, false, `its id does not tell whether ${found.path} is its own savepoint or another job's`);
  }
  if (!found.doubtful && (found.stoppedJob ?? looksStopped)) return atLeastSeen(job, found);
  if (checkpoint) return atLeastSeen(job, checkpoint);
  if (!job.checkpoint && !job.periodic) return atLeastSeen(job, found);
  if (!job.checkpoint && !job.finished && !found.checkpoint) return { kind: 'nothing' };
  return unsafe(job, true, `the state store holds only ${found.path}, which a failover may have gone back behind`);
}

function unsafe({ id, checkpoint }: Job, certain: boolean, why: string): LatestState {
  const seen = checkpoint
    ? `; the last checkpoint seen was ${checkpoint.path ?? `${checkpoint.id}, not retained`}`
    : '';
  return { kind: 'unsafe', certain, message: `job ${id} is over and ${why}${seen}` };
}

/** What frees a live version that has no safe state: the store, or a spec that says where to go on from. */
export function findRestorePoint(context: MachineContext): LatestState | undefined {
  const view = jobView(context, 'live');
  const block = view?.version.blocked;
  if (!block) return undefined;
  const { allowNonRestoredState, initialState, mayStartEmpty, stateless } = context.desired.policy;
  if (initialState !== undefined && initialState !== block.initialState) {
    return resumeFrom({ kind: 'savepoint', path: initialState });
  }
  const refused = incompatibleState(view, context.desired);
  if (refused && allowNonRestoredState && !view.version.allowNonRestoredState) return { kind: 'nothing' };
  const found =
    missingRestorePath(view) ?? refused ?? (view.facts.store && stateFromStorage(view.job, view.facts.store));
  if (found && found.kind !== 'unsafe') return found;
  const thereIsNone = found ? found.certain : block.certain;
  return stateless || (mayStartEmpty && thereIsNone) ? resumeFrom({ kind: 'empty' }) : undefined;
}

function resumeFrom(point: RestorePoint): LatestState {
  return { kind: 'state', point };
}

/** The best that memory can name. Only for a job that was stopped in good order is it sure to be the newest. */
export function newestKnownState({ memory: { live, candidate } }: Pick<MachineContext, 'memory'>): string | undefined {
  const version = candidate?.job && !candidate.overlaps ? candidate : live;
  const { job, resume } = version ?? {};
  const point = resume ?? job?.from;
  const checkpoint = job?.end?.advanced ? undefined : job?.checkpoint?.path;
  return checkpoint ?? pathOf(point);
}
