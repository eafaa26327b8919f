// The metrics that the autoscaler reads. A job at ease costs one call, and one more for each source.
import { z } from 'zod';
import { compact } from '../../util/compact.ts';
import type { LoadQuery, LoadReading, VertexCounters, VertexShape } from '../jobmanager.ts';
import { printable } from './redact.ts';
import { FlinkError, type Rest } from './rest.ts';

/** Flink writes a number that it does not have as the string "NaN". */
const figure = z
  .unknown()
  .transform((value) => (typeof value === 'number' && value >= 0 ? value : undefined))
  .optional();
const vertexId = z.string().regex(/^[0-9a-f]{32}$/);

const jobReply = z.object({
  vertices: z.array(
    z.object({
      id: vertexId,
      name: z.string(),
      parallelism: z.int().min(1),
      maxParallelism: z.int(),
      slotSharingGroupId: z.string().optional(),
      status: z.string(),
      duration: z.number(),
      metrics: z.object({
        'read-records': z.number(),
        'read-records-complete': z.boolean(),
        'write-records': z.number(),
        'write-records-complete': z.boolean(),
        'accumulated-busy-time': figure,
        'accumulated-idle-time': figure,
        'accumulated-backpressured-time': figure,
      }),
    }),
  ),
  plan: z.object({
    type: z.string().nullish(),
    nodes: z.array(
      z.object({ id: z.string(), inputs: z.array(z.object({ id: z.string(), ship_strategy: z.string() })).nullish() }),
    ),
  }),
});
type JobReply = z.infer<typeof jobReply>;
type VertexReply = JobReply['vertices'][number];

const namesReply = z.array(z.object({ id: z.string() }));
const aggregatesReply = z.array(z.object({ id: z.string(), sum: figure, avg: figure, max: figure, min: figure }));

/** What is learnt once of each source, from the names of its metrics. */
export interface SourceMetrics {
  recordsIn?: string;
  recordsOut?: string;
  backlog: string[];
  lag?: string;
  partitions?: number;
}

const maxNameLength = 80;
/** Flink's limit for a maximum parallelism. */
const mostKeyGroups = 32_768;
const partitionMetric =
  /KafkaSourceReader\.topic\.(.+\.partition\.\d+)\.currentOffset$|PulsarConsumer\.(.+-partition-\d+)\..*\.numMsgsReceived$/;
const times = ['accumulateBusyTimeMs', 'accumulateIdleTimeMs', 'accumulateBackPressuredTimeMs'] as const;

const metricsPath = (jobId: string, id: string): string[] => ['jobs', jobId, 'vertices', id, 'subtasks', 'metrics'];

/**
 * Reads a streaming job's graph and counters. A vertex whose counters are incomplete has none, since Flink gives 0 for
 * what it has not fetched yet. `sources` is filled in for the next call.
 */
export async function readLoad(
  rest: Rest,
  jobId: string,
  query: LoadQuery,
  sources: Map<string, SourceMetrics>,
): Promise<LoadReading | undefined> {
  const reply = await rest.call({ path: ['jobs', jobId] }, jobReply);
  const shapes = shapesOf(reply);
  if (reply.plan.type === 'BATCH' || !shapes) return undefined;
  const counters: LoadReading['counters'] = {};
  // The calls are made one after the other, so that they share the one socket that is kept open.
  for (const shape of shapes) {
    const own = reply.vertices.find(({ id }) => id === shape.id);
    if (!own || shape.finished) continue;
    const path = metricsPath(jobId, shape.id);
    const found = shape.inputs.length > 0 ? countersOf(own) : await sourceCounters(rest, path, own, sources);
    const skew = shape.parallelism > 1 && query.skew ? await readSkew(rest, path) : undefined;
    if (found) counters[shape.id] = { ...found, ...(skew && { skew }) };
    shape.partitions = sources.get(shape.id)?.partitions;
  }
  const memory = query.memory ? await readMemory(rest) : undefined;
  return { vertices: shapes, counters, memory, use: query.use ? await readUse(rest) : undefined };
}

/** Returns the vertices with each after its inputs, or undefined if Flink shows no graph at the moment. */
function shapesOf({ vertices, plan }: JobReply): VertexShape[] | undefined {
  let waiting = vertices.map((vertex): VertexShape => ({
    id: vertex.id,
    name: printable(vertex.name).slice(0, maxNameLength),
    parallelism: Math.min(vertex.parallelism, mostKeyGroups),
    maxParallelism: Math.min(Math.max(vertex.maxParallelism, vertex.parallelism), mostKeyGroups),
    slotGroup: vertex.slotSharingGroupId,
    inputs: (plan.nodes.find(({ id }) => id === vertex.id)?.inputs ?? []).map(({ id, ship_strategy }) => ({
      id,
      strategy: ship_strategy,
    })),
    finished: vertex.status === 'FINISHED' || undefined,
  }));
  const sorted = new Map<string, VertexShape>();
  while (waiting.length > 0 && plan.nodes.length === vertices.length) {
    const ready = waiting.filter(({ inputs }) => inputs.every(({ id }) => sorted.has(id)));
    if (ready.length === 0) return undefined;
    for (const vertex of ready) sorted.set(vertex.id, vertex);
    waiting = waiting.filter(({ id }) => !sorted.has(id));
  }
  return sorted.size > 0 ? [...sorted.values()] : undefined;
}

/** A task is always busy, idle or back-pressured, so those three add up to its age when the counters were read. */
function timesOf(
  [busy, idle = 0, backPressured = 0]: (number | undefined)[],
  { parallelism, duration }: VertexReply,
): Pick<VertexCounters, 'clockMs' | 'busyMs' | 'backPressuredMs'> {
  const backPressuredMs = backPressured / parallelism;
  if (busy === undefined) return { clockMs: duration, backPressuredMs };
  return { clockMs: (busy + idle + backPressured) / parallelism, busyMs: busy / parallelism, backPressuredMs };
}

function countersOf(vertex: VertexReply): VertexCounters | undefined {
  const { metrics } = vertex;
  if (!metrics['read-records-complete'] || !metrics['write-records-complete']) return undefined;
  const own = [
    metrics['accumulated-busy-time'],
    metrics['accumulated-idle-time'],
    metrics['accumulated-backpressured-time'],
  ];
  return { ...timesOf(own, vertex), recordsIn: metrics['read-records'], recordsOut: metrics['write-records'] };
}

/** A source's tasks register some metrics only once they have read something, so its names are read anew while it is young. */
const youngMs = 120_000;

async function sourceCounters(
  rest: Rest,
  path: string[],
  vertex: VertexReply,
  sources: Map<string, SourceMetrics>,
): Promise<VertexCounters | undefined> {
  if (!countersOf(vertex)) return undefined;
  if (!sources.has(vertex.id) || vertex.duration < youngMs) sources.set(vertex.id, await readSourceMetrics(rest, path));
  const { recordsIn, recordsOut, lag, backlog = [] } = sources.get(vertex.id) ?? {};
  // All is read in one call, since Flink may have fetched newer values since the last.
  const names = [...times, 'numRecordsOut', ...[recordsIn, recordsOut, lag].flatMap((name) => name ?? []), ...backlog];
  const reply = await rest.call({ path, query: { get: names.join(), agg: 'sum,avg' } }, aggregatesReply);
  const sum = (name: string | undefined): number | undefined => reply.find(({ id }) => id === name)?.sum;
  const [sent, waiting] = [sum('numRecordsOut'), backlog.map(sum)];
  if (sent === undefined || backlog.some((name) => !reply.some(({ id }) => id === name))) {
    sources.delete(vertex.id);
    return undefined;
  }
  return {
    ...timesOf(times.map(sum), vertex),
    // Many sources do not count what they read, but all count what they emit.
    recordsIn: sum(recordsIn) || (sum(recordsOut) ?? sent),
    recordsOut: sent,
    // A source that does not know its backlog gives a negative one.
    backlog: waiting.length > 0 && !waiting.includes(undefined) ? waiting.reduce((a = 0, b = 0) => a + b) : undefined,
    ...compact({ lagMs: reply.find(({ id }) => id === lag)?.avg }),
  };
}

async function readSourceMetrics(rest: Rest, path: string[]): Promise<SourceMetrics> {
  const names = (await rest.call({ path }, namesReply)).map(({ id }) => id).filter((name) => !name.includes(','));
  const ofSource = (metric: string): string | undefined =>
    names.find((name) => new RegExp(`^Source__[^.]*\\.${metric}$`).test(name));
  const partitions = new Set(names.flatMap((name) => partitionMetric.exec(name)?.slice(1).find(Boolean) ?? []));
  return {
    recordsIn: ofSource('numRecordsIn'),
    recordsOut: ofSource('numRecordsOut'),
    backlog: names.filter((name) => name.endsWith('.pendingRecords')),
    lag: ofSource('currentEmitEventTimeLag'),
    partitions: partitions.size || undefined,
  };
}

/** Below this many busy milliseconds a second, the differences between subtasks are noise. */
const leastBusyMs = 20;

async function readSkew(rest: Rest, path: string[]): Promise<VertexCounters['skew']> {
  const [{ min, avg, max } = {}] = await rest.call(
    { path, query: { get: 'busyTimeMsPerSecond', agg: 'min,avg,max' } },
    aggregatesReply,
  );
  if (min === undefined || avg === undefined || max === undefined) return undefined;
  return avg < leastBusyMs ? { max: 1, min: 1 } : { max: max / avg, min: min / avg };
}

/** Returns the highest value of each metric over the TaskManagers. One name that Flink does not know empties its answer. */
async function highest(rest: Rest, ...names: string[]): Promise<(number | undefined)[]> {
  const query = { get: names.map((name) => `Status.${name}`).join(), agg: 'max' };
  const reply = await rest.call({ path: ['taskmanagers', 'metrics'], query }, aggregatesReply);
  return names.map((name) => reply.find(({ id }) => id === `Status.${name}`)?.max);
}

async function readMemory(rest: Rest): Promise<LoadReading['memory']> {
  const [used, max] = await highest(rest, 'JVM.Memory.Heap.Used', 'JVM.Memory.Heap.Max');
  // This one has a call of its own, since older versions lack it.
  const [gcMs] = await highest(rest, 'JVM.GarbageCollector.All.TimeMsPerSecond');
  return { gc: gcMs && gcMs / 1000, heap: used && max && used / max };
}

async function readUse(rest: Rest): Promise<LoadReading['use']> {
  const names = ['JVM.Memory.Heap.Used', 'Flink.Memory.Managed.Used', 'JVM.Memory.Metaspace.Used'];
  const [heap, managed, metaspace] = await highest(rest, ...names);
  return heap && metaspace && managed !== undefined ? { heap, managed, metaspace } : undefined;
}

/** Only the adaptive scheduler of Flink 1.18 and later answers this call. */
export function canAdapt(rest: Rest, jobId: string): Promise<boolean> {
  return rest.call({ path: ['jobs', jobId, 'resource-requirements'] }, z.record(vertexId, z.object({}))).then(
    () => true,
    (error: unknown) => (error instanceof FlinkError ? false : Promise.reject(error)),
  );
}
