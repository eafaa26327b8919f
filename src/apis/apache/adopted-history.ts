// What Apache's autoscaler had learnt of a job, from the ConfigMap in which it keeps its state.
import { gunzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { z } from 'zod';
import type { Autoscaling, Capacity } from '../../../machines/index.ts';
import type { Resource } from '../kind.ts';

/** The history is read in the operator's one thread, so a larger one is left unread. */
const maxBytes = 2 ** 20;
/** Status must stay small, whatever the ConfigMap holds. */
const [maxVertices, maxSizes] = [500, 6];

const history = z.record(z.string(), z.record(z.string(), z.unknown()));
const decision = z.object({
  currentParallelism: z.coerce.number().int().min(1),
  metrics: z.object({ TRUE_PROCESSING_RATE: z.object({ average: z.coerce.number().positive() }) }),
});

export const historyConfigMap = (name: string): string => `autoscaler-${name}`;

/** The text is YAML, which newer versions gzip and write in base64. */
function unpacked(text: string): string {
  const bytes = Buffer.from(text, 'base64');
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  return isGzip ? gunzipSync(bytes, { maxOutputLength: maxBytes }).toString() : text;
}

function read(text: string): z.infer<typeof history> {
  try {
    // The failsafe schema reads every value as a string, since an id can look like a number.
    return history.parse(parse(unpacked(text), { schema: 'failsafe', logLevel: 'error', uniqueKeys: false }));
  } catch {
    return {};
  }
}

function capacitiesOf(decisions: Record<string, unknown>): Capacity[] {
  const all = Object.entries(decisions).flatMap(([time, each]) => {
    const [at, { data }] = [Date.parse(time), decision.safeParse(each)];
    if (!data || Number.isNaN(at)) return [];
    return [{ parallelism: data.currentParallelism, rate: data.metrics.TRUE_PROCESSING_RATE.average, at }];
  });
  const bySize = Map.groupBy(
    all.toSorted((a, b) => b.at - a.at),
    ({ parallelism }) => parallelism,
  );
  return [...bySize.values()].flatMap((points) => points.slice(0, 1)).slice(0, maxSizes);
}

/** Returns what each vertex managed at each size, newest first. Whatever cannot be read is left out. */
export function adoptedCapacities(configMap: Resource): Autoscaling['capacities'] {
  const { scalingHistory = '' } = (configMap as { data?: Record<string, string> }).data ?? {};
  const entries = Object.entries(read(scalingHistory))
    .filter(([id]) => /^[0-9a-f]{32}$/.test(id))
    .map(([id, decisions]) => [id, capacitiesOf(decisions)] as const)
    .filter(([, points]) => points.length > 0);
  return entries.length > 0 ? Object.fromEntries(entries.slice(0, maxVertices)) : undefined;
}
