// The live job's metrics, which the autoscaler decides by.
import { type JobLoad, type LoadSample, type MemoryUse, showsPressure, withSample } from '../../../machines/index.ts';
import type { JobManager, LoadReading } from '../../flink/jobmanager.ts';
import { messageOf } from '../../util/log.ts';
import type { LoadCache } from '../context/cache.ts';
import type { ReconcileContext } from '../context/context.ts';

/** Flink fetches metrics from its TaskManagers only when it is asked, and at most every ten seconds. */
export const sampleMs = 10_200;
/**
 * Flink answers with what it fetched for an earlier request. So while a job has just come under pressure it is asked this
 * often, which shows each fetch seven seconds sooner.
 */
export const eagerSampleMs = sampleMs / 3;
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
  if (now - cache.at < (isNewlyUnderPressure(cache.known) ? eagerSampleMs : sampleMs)) return cache.known;
  cache.at = now;
  const { memoryPressure, memoryTuning, timeoutMs } = parsed.policy.autoscaler ?? {};
  const readsSkew = cache.count++ % skewEvery === 1 || isUnderPressure(cache.known);
  try {
    job.adapts ??= await jobManager.canAdapt(jobId);
    const query = { skew: readsSkew, memory: memoryPressure !== undefined, use: memoryTuning !== undefined, timeoutMs };
    const reading = await jobManager.load(jobId, query);
    cache.known = reading && withReading(cache, reading, job.adapts);
  } catch (error) {
    ports.log.debug('Flink request failed', { call: 'load', error: messageOf(error) });
  }
  return cache.known;
}

export function isNewlyUnderPressure(load: JobLoad | undefined): boolean {
  return isUnderPressure(load) && (load?.samples.length ?? 0) > 5 && !isUnderPressure(load, 4);
}

/** Some vertex was held back or nearly saturated between two samples, of which the later is `back` before the last. */
function isUnderPressure(load: JobLoad | undefined, back = 0): boolean {
  const [was, now] = [load?.samples.at(-2 - back), load?.samples.at(-1 - back)];
  return Object.entries(now ?? {}).some(([id, counters]) => {
    const before = was?.[id];
    return before !== undefined && showsPressure(before, counters);
  });
}

function withReading({ known }: LoadCache, { vertices, counters, memory, use }: LoadReading, adapts: boolean): JobLoad {
  const isSameGraph = vertices.every((vertex, index) => {
    const was = known?.vertices[index];
    return was?.id === vertex.id && was.parallelism === vertex.parallelism && was.finished === vertex.finished;
  });
  const samples = isSameGraph ? (known?.samples ?? []) : [];
  const load = { vertices, samples, adapts, memory, peakUse: peakOf(known?.peakUse, use) };
  if (vertices.some(({ id, finished }) => !finished && !counters[id])) return load;
  const sample: LoadSample = Object.fromEntries(
    Object.entries(counters).map(([id, own]) => [id, { ...own, skew: own.skew ?? samples.at(-1)?.[id]?.skew }]),
  );
  return { ...load, samples: withSample(samples, sample) };
}

function peakOf(a: MemoryUse | undefined, b: MemoryUse | undefined): MemoryUse | undefined {
  if (!a || !b) return a ?? b;
  const peak = (pool: keyof MemoryUse): number => Math.max(a[pool], b[pool]);
  return { heap: peak('heap'), managed: peak('managed'), metaspace: peak('metaspace') };
}
