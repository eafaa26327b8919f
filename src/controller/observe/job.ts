import {
  type Job,
  type JobFacts,
  type JobOverview,
  type MachineMemory,
  traitsOf,
  type Version,
} from '../../../machines/index.ts';
import type { JobManager, JobSummary } from '../../flink/jobmanager.ts';
import { endOf } from '../../flink/rest/jobs.ts';
import { messageOf } from '../../util/log.ts';
import { type JobCache, rescaleIdOf, type SavepointCache } from '../context/cache.ts';
import type { ReconcileContext } from '../context/context.ts';
import { awaitedReuseMs, reuseMs } from './cluster.ts';

/** This much is added to the lifetime of Flink's cache, since its clock and ours do not tick together. */
const cacheMarginMs = 200;
/** A job counts as settled after running this long, which is longer than Flink's caches last by default. */
const settlingMs = 5_000;
const slowSavepointMs = 5_000;
const unknown = (): undefined => undefined;

/** Returns what is known of a job from the answers to earlier calls. It asks nothing. */
export function cachedFacts({ cache }: ReconcileContext, job: Job, { candidate }: MachineMemory): JobFacts {
  const known = cache.job(job.id);
  const { submit, search, rescale } = known;
  const verdict = submit.result;
  known.lookedFor = true;
  return {
    secondJob: known.secondJob || (verdict?.accepted && verdict.secondJob),
    unstableIds: verdict?.accepted && verdict.unstableIds,
    firstCheckpoint: firstCheckpointOf(known),
    refusal: verdict?.accepted === false ? { reason: verdict.reason, message: verdict.message } : undefined,
    store: search.result,
    rescale: candidate && rescale?.version === rescaleIdOf(candidate) ? rescale.call.result : undefined,
  };
}

function firstCheckpointOf({ firstCheckpoint: { result }, steady, details }: JobCache): JobFacts['firstCheckpoint'] {
  if (result === undefined) return undefined;
  const failed = details?.facts.checkpoints?.failed ?? 0;
  return { possible: result, failed: failed - (steady?.failedCheckpoints ?? failed) };
}

export interface JobAnswer extends JobFacts {
  /** The details are those of an earlier reconcile. */
  unchanged?: boolean;
}

/** Asks the JobManager about one job. It never rejects: a call that fails leaves its fact unknown. */
export async function observeJob(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  jobManager: JobManager,
  onFastPath: boolean,
): Promise<JobAnswer> {
  const { job } = version;
  const cache = ctx.cache.job(job.id);
  const [summary, savepoint] = await Promise.all([
    jobManager.jobs().then(
      (jobs) => jobs.find(({ id }) => id === job.id),
      (error: unknown) => new Error(messageOf(error)),
    ),
    job.savepoint && observeSavepoint(jobManager, job.id, ctx.cache.savepoint(job.id, job.savepoint.trigger)),
  ]);
  if (summary instanceof Error) return { unreachableReason: summary.message, savepoint };
  if (!summary) return { listing: 'absent', savepoint };
  if (hasWaitingTasks(summary)) cache.isBatch ??= await jobManager.isBatch(job.id).catch(unknown);
  const listing = listingOf(summary, cache, ctx.ports.clock.elapsed());
  if (onFastPath && detailsAreCurrent(ctx, cache)) return { ...cache.details?.facts, listing, unchanged: true };
  // Nothing else is asked during a stop, unless it is slow or fails, since the job is down and each call adds to that.
  const status = typeof savepoint === 'object' && job.savepoint?.stops ? savepoint.status : undefined;
  const isYoung = ctx.ports.clock.elapsed() - (cache.savepoint?.askedAt ?? -Infinity) < slowSavepointMs;
  const details =
    status === 'completed' || (status === 'running' && isYoung)
      ? cache.details?.facts
      : await observeDetails(ctx, version, { jobManager, listing, onFastPath });
  return { ...details, listing, savepoint };
}

/**
 * The cached details are still good if they were read after the job had settled. Any failure since would have reset
 * `steady`.
 */
function detailsAreCurrent({ ports, cache: { deps } }: ReconcileContext, { details, steady }: JobCache): boolean {
  const { checkpoints, failures } = details?.facts ?? {};
  // A job is polled in full until its first checkpoint, since after that it can no longer be rolled back.
  if (!details || !steady || !failures || !checkpoints || (checkpoints.periodic && !checkpoints.latest)) return false;
  return details.at - steady.since >= settlingMs && ports.clock.elapsed() - details.at < deps.intervals().statsMs;
}

export function isSteady({ state, tasks }: JobSummary): boolean {
  return state === 'RUNNING' && tasks.total > 0 && tasks.running + tasks.finished === tasks.total;
}

function hasWaitingTasks({ state, tasks: { total, running, finished, initializing = 0 } }: JobSummary): boolean {
  return state === 'RUNNING' && running + finished > 0 && running + finished + initializing < total;
}

function listingOf(summary: JobSummary, cache: JobCache, now: number): JobOverview {
  const { state, name, startedAt, tasks } = summary;
  // A batch job is steady while it is RUNNING, since its tasks start and end all the time.
  const isAtWork = cache.isBatch ? state === 'RUNNING' : isSteady(summary);
  const changedAt = cache.isBatch ? startedAt : summary.changedAt;
  if (!isAtWork) cache.steady = undefined;
  else if (cache.steady?.changedAt !== changedAt) cache.steady = { since: now, changedAt };
  const isRestoring = !isAtWork && state === 'RUNNING' && Boolean(tasks.initializing);
  cache.restoringSince = isRestoring ? (cache.restoringSince ?? now) : undefined;
  return {
    state,
    name,
    end: endOf(state),
    startedAt,
    tasks,
    steadyForMs: cache.steady && now - cache.steady.since,
    restoringForMs: cache.restoringSince === undefined ? undefined : now - cache.restoringSince,
  };
}

export function observeSavepoint(
  jobManager: JobManager,
  jobId: string,
  { trigger, call }: SavepointCache,
): Promise<JobFacts['savepoint']> {
  const request = call.result;
  return jobManager
    .savepoint(jobId, trigger)
    .then(
      (status) =>
        status ?? (request?.accepted === false ? ({ status: 'failed', message: request.message } as const) : 'absent'),
    )
    .catch(unknown);
}

type Details = NonNullable<JobCache['details']>['facts'];

async function observeDetails(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  { jobManager, listing, onFastPath }: { jobManager: JobManager; listing: JobOverview; onFastPath: boolean },
): Promise<Details> {
  const { id } = version.job;
  const cache = ctx.cache.job(id);
  const final = await answersAreFinal(ctx, version.job, { jobManager, listing });
  const at = ctx.ports.clock.elapsed();
  const last = cache.details;
  const maxAgeMs = version.job.checkpoint || !listing.steadyForMs ? reuseMs : awaitedReuseMs;
  if (last && at - last.at < maxAgeMs && final === (last.facts.checkpoints?.final ?? false)) return last.facts;
  // Where a pod runs `main`, there is no answer to a submission, so the JobManager's log is asked about a second job.
  if (traitsOf(version).startedByPod && !version.proven && listing.steadyForMs !== undefined)
    cache.secondJob ||= await jobManager.droppedSecondJob(id).catch(unknown);
  const asked = jobManager.checkpoints(id).catch(unknown);
  // At rest the calls are made one after the other, so that they share the one socket that is kept open.
  if (onFastPath) await asked;
  const [statistics, failures, measures, recentRestarts] = await Promise.all([
    asked,
    jobManager.failures(id).catch(unknown),
    version.overlaps ? measureForGates(ctx, version, jobManager) : {},
    ctx.parsed.policy.health && countRestarts(ctx, id, jobManager),
  ]);
  cache.details = {
    at,
    facts: { checkpoints: statistics && { ...statistics, final }, failures, ...measures, recentRestarts },
  };
  return cache.details.facts;
}

/**
 * The job has ended and Flink's cache has expired since. Until then an answer may predate the job's last checkpoint.
 */
async function answersAreFinal(
  ctx: ReconcileContext,
  job: Job,
  { jobManager, listing }: { jobManager: JobManager; listing: JobOverview },
): Promise<boolean> {
  const { ports } = ctx;
  const cache = ctx.cache.job(job.id);
  if (!listing.end) {
    cache.finalFrom = undefined;
    return false;
  }
  if (cache.finalFrom === undefined) {
    // For a job that was cancelled for a release only the checkpoint cache is waited for, since no exception is wanted.
    const isHandover = job.makesWay && !job.fault && listing.end === 'cancelled';
    const lifetimeMs = await jobManager.cacheLifetimeMs(isHandover ? 'checkpoints' : undefined).catch(unknown);
    if (lifetimeMs === undefined) return false;
    cache.finalFrom = ports.clock.elapsed() + lifetimeMs + cacheMarginMs;
  }
  return ports.clock.elapsed() >= cache.finalFrom;
}

async function countRestarts(
  ctx: ReconcileContext,
  jobId: string,
  jobManager: JobManager,
): Promise<number | undefined> {
  const count = await jobManager.restarts(jobId).catch(unknown);
  if (count === undefined) return undefined;
  const [cache, at] = [ctx.cache.job(jobId), ctx.ports.clock.elapsed()];
  const windowMs = ctx.parsed.policy.health?.windowMs ?? 0;
  const earlier = (cache.restarts ?? []).filter((sample) => at - sample.at <= windowMs && sample.count <= count);
  cache.restarts = [...earlier, { at, count }];
  return count - (earlier[0]?.count ?? count);
}

async function measureForGates(
  { ports, parsed, owner }: ReconcileContext,
  version: Version & { job: Job },
  jobManager: JobManager,
): Promise<Details> {
  const { maxBacklog, query } = parsed.policy.gates;
  const promql = query?.text
    .replaceAll('{{version}}', version.cluster)
    .replaceAll('{{colour}}', version.colour ?? '')
    .replaceAll('{{jobId}}', version.job.id);
  const [backlog, queryValue] = await Promise.all([
    maxBacklog === undefined ? undefined : jobManager.backlog(version.job.id).catch(unknown),
    promql === undefined ? undefined : ports.query?.(promql, owner.namespace).catch(unknown),
  ]);
  return { backlog, queryValue };
}
