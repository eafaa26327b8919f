import type { Job, JobFacts, Listing, Memory, Version } from '../../../machines/index.ts';
import type { JobManager, JobSummary } from '../../flink/jobmanager.ts';
import { endOf } from '../../flink/rest/jobs.ts';
import { messageOf } from '../../util/log.ts';
import type { JobScratch, SavepointScratch } from '../context/cache.ts';
import type { Pass } from '../context/context.ts';
import { awaitedReuseMs, reuseMs } from './cluster.ts';

/** Flink's cache and our clock do not tick together. */
const cacheMarginMs = 200;
/** Longer than Flink's caches last by default. */
const settlingMs = 5_000;
const slowSavepointMs = 5_000;
const unknown = (): undefined => undefined;

/** What is known of a job without asking anyone: the answers to calls made earlier. */
export function recalledFacts({ scratch }: Pass, job: Job, { candidate }: Memory): JobFacts {
  const known = scratch.job(job.id);
  const { submit, search, rescale } = known;
  const verdict = submit.result;
  known.lookedFor = true;
  return {
    secondJob: known.secondJob || (verdict?.accepted && verdict.secondJob),
    unstableIds: verdict?.accepted && verdict.unstableIds,
    firstCheckpoint: firstCheckpointOf(known),
    refusal: verdict?.accepted === false ? { reason: verdict.reason, message: verdict.message } : undefined,
    store: search.result,
    rescale: rescale?.version === candidate?.id ? rescale?.call.result : undefined,
  };
}

function firstCheckpointOf({ firstCheckpoint: { result }, steady, details }: JobScratch): JobFacts['firstCheckpoint'] {
  if (result === undefined) return undefined;
  const failed = details?.facts.checkpoints?.failed ?? 0;
  return { possible: result, failed: failed - (steady?.failedCheckpoints ?? failed) };
}

export interface JobAnswer extends JobFacts {
  /** Its details are those of an earlier pass. */
  unchanged?: boolean;
}

export async function observeJob(
  pass: Pass,
  version: Version & { job: Job },
  jobManager: JobManager,
  calm: boolean,
): Promise<JobAnswer> {
  const { job } = version;
  const scratch = pass.scratch.job(job.id);
  const [summary, savepoint] = await Promise.all([
    jobManager.jobs().then(
      (jobs) => jobs.find(({ id }) => id === job.id),
      (error: unknown) => new Error(messageOf(error)),
    ),
    job.savepoint && observeSavepoint(jobManager, job.id, pass.scratch.savepoint(job.id, job.savepoint.trigger)),
  ]);
  if (summary instanceof Error) return { silence: summary.message, savepoint };
  if (!summary) return { listing: 'absent', savepoint };
  if (hasWaitingTasks(summary)) scratch.isBatch ??= await jobManager.isBatch(job.id).catch(unknown);
  const listing = listingOf(summary, scratch, pass.ports.clock.elapsed());
  if (calm && detailsStand(pass, scratch)) return { ...scratch.details?.facts, listing, unchanged: true };
  // The stream is down from the moment a stop takes hold, so nothing else is asked unless it is slow or fails.
  const status = typeof savepoint === 'object' && job.savepoint?.stops ? savepoint.status : undefined;
  const isYoung = pass.ports.clock.elapsed() - (scratch.savepoint?.askedAt ?? -Infinity) < slowSavepointMs;
  const details =
    status === 'completed' || (status === 'running' && isYoung)
      ? scratch.details?.facts
      : await observeDetails(pass, version, { jobManager, listing, calm });
  return { ...details, listing, savepoint };
}

/** They were read after the job had settled, and any failure since would have moved the time of its last change. */
function detailsStand({ ports, scratch: { site } }: Pass, { details, steady }: JobScratch): boolean {
  const { checkpoints, failures } = details?.facts ?? {};
  // Its first checkpoint changes what may become of it.
  if (!details || !steady || !failures || !checkpoints || (checkpoints.periodic && !checkpoints.latest)) return false;
  return details.at - steady.since >= settlingMs && ports.clock.elapsed() - details.at < site.intervals().figuresMs;
}

export function isSteady({ state, tasks }: JobSummary): boolean {
  return state === 'RUNNING' && tasks.total > 0 && tasks.running + tasks.finished === tasks.total;
}

function hasWaitingTasks({ state, tasks: { total, running, finished, initializing = 0 } }: JobSummary): boolean {
  return state === 'RUNNING' && running + finished > 0 && running + finished + initializing < total;
}

function listingOf(summary: JobSummary, scratch: JobScratch, now: number): Listing {
  const { state, name, startedAt, tasks } = summary;
  // The tasks of a batch job start and end all the time.
  const isAtWork = scratch.isBatch ? state === 'RUNNING' : isSteady(summary);
  const changedAt = scratch.isBatch ? startedAt : summary.changedAt;
  if (!isAtWork) scratch.steady = undefined;
  else if (scratch.steady?.changedAt !== changedAt) scratch.steady = { since: now, changedAt };
  const isRestoring = !isAtWork && state === 'RUNNING' && Boolean(tasks.initializing);
  scratch.restoringSince = isRestoring ? (scratch.restoringSince ?? now) : undefined;
  return {
    state,
    name,
    end: endOf(state),
    startedAt,
    tasks,
    steadyForMs: scratch.steady && now - scratch.steady.since,
    restoringForMs: scratch.restoringSince === undefined ? undefined : now - scratch.restoringSince,
  };
}

export function observeSavepoint(
  jobManager: JobManager,
  jobId: string,
  { trigger, call }: SavepointScratch,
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

type Details = NonNullable<JobScratch['details']>['facts'];

async function observeDetails(
  pass: Pass,
  version: Version & { job: Job },
  { jobManager, listing, calm }: { jobManager: JobManager; listing: Listing; calm: boolean },
): Promise<Details> {
  const { id } = version.job;
  const scratch = pass.scratch.job(id);
  const final = await answersAreFinal(pass, version.job, { jobManager, listing });
  const at = pass.ports.clock.elapsed();
  const last = scratch.details;
  const maxAgeMs = version.job.checkpoint || !listing.steadyForMs ? reuseMs : awaitedReuseMs;
  if (last && at - last.at < maxAgeMs && final === (last.facts.checkpoints?.final ?? false)) return last.facts;
  // Where a pod runs `main`, no answer to a submission tells of a second job.
  if (
    (version.launch === 'embedded' || version.launch === 'submitter') &&
    !version.proven &&
    listing.steadyForMs !== undefined
  )
    scratch.secondJob ||= await jobManager.droppedSecondJob(id).catch(unknown);
  const asked = jobManager.checkpoints(id).catch(unknown);
  // One after the other, they share the socket that is kept open.
  if (calm) await asked;
  const [statistics, failures, measures, recentRestarts] = await Promise.all([
    asked,
    jobManager.failures(id).catch(unknown),
    version.overlaps ? measureForGates(pass, version, jobManager) : {},
    pass.reading.policy.health && countRestarts(pass, id, jobManager),
  ]);
  scratch.details = {
    at,
    facts: { checkpoints: statistics && { ...statistics, final }, failures, ...measures, recentRestarts },
  };
  return scratch.details.facts;
}

/** Flink may answer from a cache filled before the job's last checkpoint, until that cache has expired. */
async function answersAreFinal(
  pass: Pass,
  job: Job,
  { jobManager, listing }: { jobManager: JobManager; listing: Listing },
): Promise<boolean> {
  const { ports } = pass;
  const scratch = pass.scratch.job(job.id);
  if (!listing.end) {
    scratch.finalFrom = undefined;
    return false;
  }
  if (scratch.finalFrom === undefined) {
    // Of a job that we cancelled to hand its state on, no cause of failure is wanted.
    const isHandover = job.makesWay && !job.fault && listing.end === 'cancelled';
    const lifetimeMs = await jobManager.cacheLifetimeMs(isHandover ? 'checkpoints' : undefined).catch(unknown);
    if (lifetimeMs === undefined) return false;
    scratch.finalFrom = ports.clock.elapsed() + lifetimeMs + cacheMarginMs;
  }
  return ports.clock.elapsed() >= scratch.finalFrom;
}

async function countRestarts(pass: Pass, jobId: string, jobManager: JobManager): Promise<number | undefined> {
  const count = await jobManager.restarts(jobId).catch(unknown);
  if (count === undefined) return undefined;
  const [scratch, at] = [pass.scratch.job(jobId), pass.ports.clock.elapsed()];
  const windowMs = pass.reading.policy.health?.windowMs ?? 0;
  const earlier = (scratch.restarts ?? []).filter((sample) => at - sample.at <= windowMs && sample.count <= count);
  scratch.restarts = [...earlier, { at, count }];
  return count - (earlier[0]?.count ?? count);
}

async function measureForGates(
  { ports, reading, owner }: Pass,
  version: Version & { job: Job },
  jobManager: JobManager,
): Promise<Details> {
  const { maxBacklog, query } = reading.policy.gates;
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
