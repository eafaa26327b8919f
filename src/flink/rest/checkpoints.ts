import { z } from 'zod';
import { findNewestState } from '../helper/newest-state.ts';
import type { CheckpointStatistics, StateFinding } from '../jobmanager.ts';
import { findJob, readFailures } from './jobs.ts';
import { printable } from './redact.ts';
import { FlinkError, ignore, isUnknownCall, type Rest } from './rest.ts';

const path = z.string().max(4096).nullish();

const snapshot = z.object({
  id: z.number(),
  is_savepoint: z.boolean(),
  checkpoint_type: z.string().optional(),
  latest_ack_timestamp: z.number(),
  external_path: path,
  state_size: z.number().optional(),
});

const statisticsReply = z.object({
  counts: z.object({
    completed: z.number(),
    failed: z.number(),
    restored: z.number(),
    in_progress: z.number().optional(),
  }),
  latest: z.object({
    completed: snapshot.nullish(),
    savepoint: snapshot.nullish(),
    failed: z.object({ failure_message: z.string().nullish() }).nullish(),
    restored: z
      .object({ restore_timestamp: z.number(), external_path: path, is_savepoint: z.boolean().optional() })
      .nullish(),
  }),
  history: z.array(z.unknown()).default([]),
});

const savepointUnderWay = z.object({
  num_subtasks: z.number(),
  num_acknowledged_subtasks: z.number(),
  state_size: z.number(),
});

const configReply = z.object({
  interval: z.number(),
  timeout: z.number().optional(),
  tolerable_failed_checkpoints: z.number().default(0),
  state_backend: z.string().nullish(),
  externalization: z.object({ enabled: z.boolean(), delete_on_cancellation: z.boolean() }),
});

/** Fixed for a job's life. */
export interface CheckpointPolicy {
  periodic: boolean;
  retained: boolean;
  overdueAfterMs?: number;
  stateBackend?: string;
}

const checkpointingIsOff = ignore(404, /Checkpointing (has not been|is not) enabled/);
const NO_CHECKPOINTS: z.infer<typeof statisticsReply> = {
  counts: { completed: 0, failed: 0, restored: 0 },
  latest: { completed: null },
  history: [],
};

/** Undefined for a job that has no checkpoint coordinator. */
export async function readCheckpointPolicy(rest: Rest, jobId: string): Promise<CheckpointPolicy | undefined> {
  const config = await rest
    .call({ path: ['jobs', jobId, 'checkpoints', 'config'] }, configReply)
    .catch(checkpointingIsOff);
  if (!config) return undefined;
  return {
    // Flink spells "never" as the largest long.
    periodic: config.interval > 0 && config.interval < Number.MAX_SAFE_INTEGER,
    retained: config.externalization.enabled && !config.externalization.delete_on_cancellation,
    overdueAfterMs:
      config.timeout && Math.max(config.interval, config.timeout) * (config.tolerable_failed_checkpoints + 2),
    stateBackend: config.state_backend ?? undefined,
  };
}

export async function readCheckpoints(
  rest: Rest,
  jobId: string,
  readPolicy: () => Promise<CheckpointPolicy | undefined>,
): Promise<CheckpointStatistics> {
  const [statistics, policy] = await Promise.all([
    rest.call({ path: ['jobs', jobId, 'checkpoints'] }, statisticsReply).catch(checkpointingIsOff),
    readPolicy(),
  ]);
  const { latest, history, counts: all } = statistics ?? NO_CHECKPOINTS;
  const { in_progress: underWay, ...counts } = all;
  const periodic = policy?.periodic ?? false;
  const unreported = counts.completed === 0 && (await unreportedCheckpoint(rest, jobId));
  if (unreported) return { periodic, ...counts, completed: 1, ...unreported };
  // The two answers are cached apart. Without the policy, a retained checkpoint would be reported with no path.
  if (counts.completed > 0 && !policy) throw new Error(`Flink has not yet reported how job ${jobId} checkpoints`);
  const unretained = periodic && !policy?.retained && { unretained: true };
  return {
    periodic,
    ...unretained,
    ...counts,
    ...describeLatest(latest, policy?.retained ?? false),
    ...describeSaving(history),
    ...(policy && describeRest(jobId, latest, policy)),
    ...(underWay && { inProgress: true }),
    ...(latest.completed?.state_size !== undefined && { bytes: latest.completed.state_size }),
  };
}

function describeRest(
  jobId: string,
  { failed, restored }: z.infer<typeof statisticsReply>['latest'],
  { periodic, retained, overdueAfterMs }: CheckpointPolicy,
): Pick<CheckpointStatistics, 'claimed' | 'overdueAfterMs' | 'lastFailure'> {
  // Flink lists state that it does not own as a savepoint, whatever it is, and state that it has claimed as a checkpoint.
  const isClaimed = restored?.is_savepoint === false && addressable(restored.external_path)?.includes(jobId) === false;
  return {
    ...(isClaimed && { claimed: retained ? 'retained' : 'unretained' }),
    ...(periodic && overdueAfterMs && { overdueAfterMs }),
    ...(failed?.failure_message && { lastFailure: printable(failed.failure_message) }),
  };
}

function isSavepointUnderWay(entry: unknown): boolean {
  const { status, is_savepoint } = Object(entry) as Record<string, unknown>;
  return status === 'IN_PROGRESS' && is_savepoint === true;
}

function describeSaving(history: unknown[]): Pick<CheckpointStatistics, 'saving'> {
  const entry = savepointUnderWay.safeParse(history.find(isSavepointUnderWay)).data;
  if (!entry) return {};
  return { saving: { tasks: entry.num_subtasks, tasksDone: entry.num_acknowledged_subtasks, bytes: entry.state_size } };
}

export async function triggerCheckpoint(rest: Rest, jobId: string): Promise<boolean> {
  try {
    await rest.call({ method: 'POST', path: ['jobs', jobId, 'checkpoints'] }, z.object({ 'request-id': z.string() }));
    return true;
  } catch (error) {
    if (!(error instanceof FlinkError)) throw error;
    return !isUnknownCall(error);
  }
}

/**
 * Searches storage for a job whose statistics Flink has made up, as it does with no execution graph. The adaptive
 * scheduler drops the graph whenever it waits for slots, so such a job may well have checkpoints.
 */
async function unreportedCheckpoint(
  rest: Rest,
  jobId: string,
): Promise<Pick<CheckpointStatistics, 'latest' | 'latestSavepoint'> | undefined> {
  const job = await findJob(rest, jobId);
  const unknown = new Error(`Job ${jobId} is ${job?.state ?? 'not listed'}, and Flink does not know its checkpoints`);
  if (!job || ['INITIALIZING', 'CREATED', 'SUSPENDED'].includes(job.state)) throw unknown;
  if (job.tasks.total > 0) return undefined;
  const failures = (await readFailures(rest, jobId)).count;
  const failedToStart = job.state === 'FAILED' && failures <= 1;
  if (failedToStart) return undefined;
  const finding = await findNewestState(rest, { jobId });
  // The job's start is given as the checkpoint's time, since storage does not say and it cannot have been earlier.
  if (finding.status === 'found') return asStatistics(finding, job.startedAt);
  if (finding.status === 'unsearchable' && failures > 0) throw unknown;
  return undefined;
}

function asStatistics(
  { id, path, stoppedJob, checkpoint }: Extract<StateFinding, { status: 'found' }>,
  at: number,
): Pick<CheckpointStatistics, 'latest' | 'latestSavepoint'> {
  if (!path.includes('/savepoint-')) return { latest: { id, at, path } };
  const latest = typeof checkpoint === 'object' && { latest: { ...checkpoint, at } };
  return { ...latest, latestSavepoint: { id, at, path, stoppedJob } };
}

function describeLatest(
  { completed, savepoint, restored }: z.infer<typeof statisticsReply>['latest'],
  retained: boolean,
): Pick<CheckpointStatistics, 'latest' | 'latestSavepoint' | 'restoredFrom'> {
  const checkpointPath = retained && addressable(completed?.external_path);
  const savepointPath = addressable(savepoint?.external_path);
  const restoredPath = addressable(restored?.external_path);
  const result: ReturnType<typeof describeLatest> = {};
  if (completed && !completed.is_savepoint) {
    result.latest = { id: completed.id, at: completed.latest_ack_timestamp };
    if (checkpointPath) result.latest.path = checkpointPath;
  }
  if (savepoint && savepointPath) {
    const stoppedJob =
      savepoint.checkpoint_type === undefined ? undefined : savepoint.checkpoint_type === 'SYNC_SAVEPOINT';
    result.latestSavepoint = { id: savepoint.id, at: savepoint.latest_ack_timestamp, path: savepointPath, stoppedJob };
  }
  if (restored) result.restoredFrom = { ...(restoredPath && { path: restoredPath }), at: restored.restore_timestamp };
  return result;
}

/** A checkpoint in the JobManager's memory has the path `<checkpoint-not-externally-addressable>`. */
function addressable(externalPath: string | null | undefined): string | undefined {
  return externalPath && !externalPath.startsWith('<') ? externalPath : undefined;
}
