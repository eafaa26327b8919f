import { z } from 'zod';
import type { Rest } from './rest.ts';

/**
 * The metrics for a backlog, the best first. Kafka's own is each reader's worst partition, so it understates the
 * backlog.
 */
const BACKLOG_METRICS = ['.pendingRecords', '.records-lag-max'];

const planReply = z.object({
  plan: z.object({ nodes: z.array(z.object({ id: z.string(), inputs: z.array(z.unknown()).nullish() })).default([]) }),
});
const namesReply = z.array(z.object({ id: z.string() }));
// A gauge with no sample yet is the string "NaN".
const sumsReply = z.array(z.object({ sum: z.union([z.number(), z.string()]).nullish() }));

export async function readBacklog(rest: Rest, jobId: string): Promise<number | undefined> {
  const { plan } = await rest.call({ path: ['jobs', jobId, 'plan'] }, planReply);
  let total: number | undefined;
  for (const source of plan.nodes.filter(({ inputs }) => !inputs?.length)) {
    const backlog = await sourceBacklog(rest, ['jobs', jobId, 'vertices', source.id, 'subtasks', 'metrics']);
    // A sum that lacks one source could pass a gate too early.
    if (backlog === 'not yet known') return undefined;
    if (backlog !== 'not reported') total = (total ?? 0) + backlog;
  }
  return total;
}

async function sourceBacklog(rest: Rest, path: string[]): Promise<number | 'not yet known' | 'not reported'> {
  // Flink fetches metrics only when asked, and answers the first request before it has them.
  const names = (await rest.call({ path }, namesReply)).map(({ id }) => id);
  if (names.length === 0) return 'not yet known';
  const wanted = BACKLOG_METRICS.map((suffix) => names.filter((name) => name.endsWith(suffix))).find(
    (matches) => matches.length > 0,
  );
  if (!wanted) return 'not reported';
  const reply = await rest.call({ path, query: { get: wanted.join(','), agg: 'sum' } }, sumsReply);
  const sums = reply.flatMap(({ sum }) => (typeof sum === 'number' && sum >= 0 ? [sum] : []));
  return sums.length === wanted.length ? sums.reduce((a, b) => a + b) : 'not yet known';
}
