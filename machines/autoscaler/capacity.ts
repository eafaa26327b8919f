// How many records a second a vertex can manage, at its own size and at any other.
import type { AutoscalerPolicy, Capacity, Vertex } from '../model/autoscaling.ts';
import { backlogAgeMs, isSource, type Rates } from './rates.ts';

export interface CapacityModel {
  /** The share of its time that the subtask which counts is busy. */
  load: number;
  /** One subtask has much more than its share of the work, which no width would spread. */
  isSkewed: boolean;
  /** The rate at which that subtask would be fully busy. It never falls as the parallelism rises. */
  at(parallelism: number): number;
}

/** A subtask with this multiple of its fair share has a hot key. Less is the usual unevenness of keys. */
const hotSkew = 1.4;
/** Below this load, fixed costs weigh too much for a capacity to be remembered. */
export const leastTellingLoad = 0.2;
/** Above this load a subtask counts as fully busy. */
export const saturated = 0.9;
const sampleSeconds = 10;

/** Returns how many key groups or partitions the vertex's subtasks share out, if its work comes in such units. */
export function unitsOf(vertex: Vertex): number | undefined {
  if (isSource(vertex)) return vertex.partitions;
  return vertex.inputs.some(({ strategy }) => strategy === 'HASH') ? vertex.maxParallelism : undefined;
}

function largestShare(units: number | undefined, parallelism: number): number {
  return units === undefined ? 1 / parallelism : Math.ceil(units / parallelism) / units;
}

/** Returns undefined for a vertex whose busy time is not known, or that is busy with no input to account for it. */
export function capacityModel(
  rates: Rates,
  policy: AutoscalerPolicy,
  history: Capacity[] = [],
): CapacityModel | undefined {
  const { vertex, input, busy, skew } = rates;
  if (busy === undefined || (input === 0 && busy + rates.backPressured > 0.5)) return undefined;
  const { aggregator = 'max', alignment } = policy;
  const width = vertex.parallelism;
  const units = alignment === undefined && aggregator === 'max' ? unitsOf(vertex) : undefined;
  const fairSkew = largestShare(unitsOf(vertex), width) * width;
  const factor = { max: skew?.max ?? fairSkew, avg: 1, min: skew?.min ?? 1 }[aggregator];
  // A vertex that waits for calls of its own can look idle, but it still holds its senders back.
  const load = Math.min(1, Math.max(busy * factor, aggregator === 'max' ? (rates.holdsBack ?? 0) : 0));
  if (input === 0 || load === 0) return { load, isSkewed: false, at: () => Infinity };

  const own = observedCapacity(rates, policy, input / load);
  const isSkewed =
    width > 1 && unitsOf(vertex) !== undefined && load > leastTellingLoad && factor >= hotSkew * fairSkew;
  if (isSkewed) {
    // The hot key's work stays with one subtask, and only the rest is spread.
    const hot = ((load - busy) * width) / (width - 1);
    return { load, isSkewed, at: (parallelism) => (own * load) / (hot + (busy * width - hot) / parallelism) };
  }
  const linear = (parallelism: number): number => (own * largestShare(units, width)) / largestShare(units, parallelism);
  return { load, isSkewed, at: withHistory(linear, width, history, policy.history) };
}

/**
 * A source that waits for a slow fetch looks idle. So while it has a backlog, what it really reads in the time that it
 * is not held back replaces a capacity that is clearly higher.
 */
function observedCapacity(rates: Rates, { observedRate = {} }: AutoscalerPolicy, byBusyTime: number): number {
  const { backlogMs = 30_000, switchThreshold = 0.15, minObservations = 2 } = observedRate;
  const isTelling = backlogAgeMs(rates) >= backlogMs && Math.round(rates.seconds / sampleSeconds) >= minObservations;
  // Under much back pressure the quotient is mostly noise.
  if (!isTelling || rates.backPressured > 0.5) return byBusyTime;
  const observed = rates.input / (1 - rates.backPressured);
  return byBusyTime > observed * (1 + switchThreshold) ? observed : byBusyTime;
}

/**
 * Corrects a linear model by how far the vertex fell short of it at the sizes that it has had. The history gives only
 * the shape of the curve, and today's measurement its height, so a change in the program's cost does no harm.
 */
function withHistory(
  linear: (parallelism: number) => number,
  width: number,
  history: Capacity[],
  { isUsed = true, minObservations = 2, minCoefficient = 0.25 }: AutoscalerPolicy['history'] = {},
): (parallelism: number) => number {
  if (!isUsed || history.length < minObservations) return linear;
  const points = history
    .map(({ parallelism, rate }) => ({ parallelism, efficiency: rate / linear(parallelism) }))
    .toSorted((a, b) => a.parallelism - b.parallelism);
  const efficiencyAt = (parallelism: number): number => {
    const below = points.findLast((point) => point.parallelism <= parallelism);
    const above = points.find((point) => point.parallelism > parallelism);
    if (!below || !above) return (below ?? above)?.efficiency ?? 1;
    const part = (parallelism - below.parallelism) / (above.parallelism - below.parallelism);
    return below.efficiency + part * (above.efficiency - below.efficiency);
  };
  const corrected = (parallelism: number): number => {
    const coefficient = efficiencyAt(parallelism) / efficiencyAt(width);
    // A wider vertex is never taken to be more efficient, nor a narrower one less.
    const bounded = parallelism > width ? Math.min(coefficient, 1) : Math.max(coefficient, 1);
    return linear(parallelism) * Math.min(Math.max(bounded, minCoefficient), 1 / minCoefficient);
  };
  const own = linear(width);
  return (parallelism) => (parallelism > width ? Math.max : Math.min)(corrected(parallelism), own);
}
