// What the autoscaler observes: the live job's metrics, and whether something else scales the resource.
import { type JobLoad, type LoadSample, withSample } from '../../../machines/index.ts';
import type { JobManager, LoadReading } from '../../flink/jobmanager.ts';
import { hasStatusCode, resourceTypes } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import type { LoadCache } from '../context/cache.ts';
import type { ReconcileContext } from '../context/context.ts';

/** Flink fetches metrics from its TaskManagers only when it is asked, and at most every ten seconds. */
export const sampleMs = 10_200;
/** At ease, the skew of a vertex is read in one sample of this many. */
const skewEvery = 12;

/**
 * Takes a sample if one is due, and returns all that has been read since the job's tasks last started. It never rejects:
 * a call that fails adds no sample.
 */
export async function observeLoad(
  ctx: ReconcileContext,
  jobId: string,
  jobManager: JobManager,
): Promise<JobLoad | undefined> {
  const { ports, parsed } = ctx;
  const job = ctx.cache.job(jobId);
  if (!job.steady) return undefined;
  if (job.load?.changedAt !== job.steady.changedAt)
    job.load = { changedAt: job.steady.changedAt, at: -Infinity, count: 0 };
  const cache = job.load;
  const now = ports.clock.elapsed();
  if (now - cache.at < sampleMs) return cache.known;
  cache.at = now;
  const { memoryPressure, timeoutMs } = parsed.policy.autoscaler ?? {};
  const readsSkew = cache.count++ % skewEvery === 1 || isUnderPressure(cache.known);
  try {
    job.adapts ??= await jobManager.canAdapt(jobId);
    const reading = await jobManager.load(jobId, { skew: readsSkew, memory: memoryPressure !== undefined, timeoutMs });
    cache.known = reading && withReading(cache, reading, job.adapts);
  } catch (error) {
    ports.log.debug('Flink request failed', { call: 'load', error: messageOf(error) });
  }
  return cache.known;
}

/** Some vertex was held back or nearly saturated between the last two samples. */
function isUnderPressure(load: JobLoad | undefined): boolean {
  const [was, now] = load?.samples.slice(-2) ?? [];
  return Object.entries(now ?? {}).some(([id, { clockMs, busyMs = 0, backPressuredMs }]) => {
    const before = was?.[id];
    if (!before) return false;
    const ms = clockMs - before.clockMs;
    return backPressuredMs - before.backPressuredMs > 0.1 * ms || busyMs - (before.busyMs ?? 0) > 0.8 * ms;
  });
}

function withReading({ known }: LoadCache, { vertices, counters, memory }: LoadReading, adapts: boolean): JobLoad {
  const isSameGraph = vertices.every((vertex, index) => {
    const was = known?.vertices[index];
    return was?.id === vertex.id && was.parallelism === vertex.parallelism && was.finished === vertex.finished;
  });
  const samples = isSameGraph ? (known?.samples ?? []) : [];
  if (vertices.some(({ id, finished }) => !finished && !counters[id])) return { vertices, samples, adapts, memory };
  const sample: LoadSample = Object.fromEntries(
    Object.entries(counters).map(([id, own]) => [id, { ...own, skew: own.skew ?? samples.at(-1)?.[id]?.skew }]),
  );
  return { vertices, samples: withSample(samples, sample), adapts, memory };
}

const rivalRecheckMs = 300_000;

/** Returns the name of a HorizontalPodAutoscaler that targets the resource. KEDA works through one too. */
export async function otherAutoscalerOf({ ports, owner, cache }: ReconcileContext): Promise<string | undefined> {
  const now = ports.clock.elapsed();
  if (cache.otherAutoscaler && now - cache.otherAutoscaler.at < rivalRecheckMs) return cache.otherAutoscaler.name;
  const all = await ports.kube
    .list(resourceTypes.HorizontalPodAutoscaler, owner.namespace, {})
    .catch((error: unknown) => {
      // A Role that was written for an earlier operator may lack the right.
      if (hasStatusCode(error, 403)) return [];
      throw error;
    });
  const rival = all.find(({ spec }) => {
    const { kind, name } =
      (spec as { scaleTargetRef?: { kind?: string; name?: string } } | undefined)?.scaleTargetRef ?? {};
    return kind === ports.kind.type.kind && name === owner.name;
  });
  cache.otherAutoscaler = { at: now, name: rival?.metadata.name };
  return rival?.metadata.name;
}
