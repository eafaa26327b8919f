// Whether the job should grow or shrink now, and to what.
import type { Limit, MemoryPools, Sizes } from '../model/autoscaling.ts';
import { sameVertices, sizesOf } from '../model/sizes.ts';
import { assess, type Assessment, catchUpMs } from './assessment.ts';
import { boundsOf, limits } from './bounds.ts';
import { saturated } from './capacity.ts';
import { tunedPools } from './memory-tuning.ts';
import { backlogAgeMs, isSource } from './rates.ts';
import { partsOf, spansOf } from './samples.ts';
import { type LoadView, oncePerView } from './view.ts';

export interface Proposal {
  purpose: 'grow' | 'shrink';
  sizes: Sizes;
  /** Why, as a clause for a message. */
  cause: string;
  assessments: Assessment[];
  /** The tuned memory, whose settings are in `sizes`. */
  pools?: MemoryPools;
}

/** A backlog younger than this is what any source has between two fetches. */
const usualBacklogMs = 3000;

const widthOf = ({ rates }: Assessment): number => rates.vertex.parallelism;
const sourcesIn = (assessments: Assessment[]): Assessment[] =>
  assessments.filter(({ rates }) => isSource(rates.vertex));
const demandIn = (assessments: Assessment[]): number =>
  sourcesIn(assessments).reduce((sum, { rates }) => sum + rates.arrival, 0);

function upperUtilisation({ policy: { utilisation } }: LoadView): number {
  return utilisation.max ?? utilisation.target + (1 - utilisation.target) * (2 / 3);
}

/** Returns the sizes that `choose` gives. A vertex that was not assessed keeps its own. */
function sizesBy(view: LoadView, assessments: Assessment[], choose: (assessment: Assessment) => number): Sizes {
  const chosen = Object.fromEntries(assessments.map((each) => [each.rates.vertex.id, choose(each)]));
  return sizesOf(view.graph, { ...view.present.vertices, ...chosen }, view.taskSlots);
}

/** Returns the assessments of the two halves of a window, the later one first. */
function halvesOf(view: LoadView, ms: number): Assessment[][] {
  return spansOf(view.window(ms) ?? [], ms / 2).map((span) => assess(view, span));
}

/**
 * If records have piled up in both halves of the short window, at a source or in the buffers before a vertex, returns the
 * assessment of the half with the higher demand. The earlier one may be partly from before the load rose. In the later one
 * the buffers may just have filled, and a source reports its backlog only some seconds after that.
 */
function whileFallingBehind(view: LoadView): Assessment[] | undefined {
  const halves = halvesOf(view, view.timings.shortWindowMs);
  const getsMoreThanItTakes = ({ demand = 0, rates }: Assessment): boolean => demand > 1.05 * rates.input;
  // Once the buffers are full, only back pressure shows the backlog of a source that reports none.
  const hasBacklogMetric = halves[0]?.some(({ rates }) => rates.backlog !== undefined);
  const blocksItsSender = ({ rates }: Assessment): boolean => !hasBacklogMetric && (rates.holdsBack ?? 0) > saturated;
  const fallsBehind = ({ rates, model }: Assessment, index: number): boolean =>
    (backlogAgeMs(rates) > usualBacklogMs || (model?.load ?? 0) > saturated) &&
    halves.flatMap((half) => half[index] ?? []).every((each) => getsMoreThanItTakes(each) || blocksItsSender(each));
  // A source that is held back and reports no backlog yet hides how much arrives, so the size would be too small.
  const hidesArrivals = ({ rates }: Assessment): boolean =>
    rates.backlog !== undefined && rates.backPressured > 0.1 && backlogAgeMs(rates) <= usualBacklogMs;
  const sources = sourcesIn(halves[0] ?? []);
  if (sources.some(hidesArrivals) && !sources.some(({ rates }) => backlogAgeMs(rates) > usualBacklogMs))
    return undefined;
  return halves[0]?.some(fallsBehind) ? halves.toSorted((a, b) => demandIn(b) - demandIn(a))[0] : undefined;
}

/** Some source's backlog would take over twice the allowed time to clear. */
function catchesUpTooSlowly(view: LoadView, assessments: Assessment[]): boolean {
  return sourcesIn(assessments).some(({ rates }) => {
    const clearsInMs = (1000 * (rates.backlog ?? 0)) / Math.max(rates.input - rates.arrival, 0);
    return backlogAgeMs(rates) > 10 * usualBacklogMs && clearsInMs > 2 * catchUpMs(rates, view);
  });
}

function causeOfGrowth(view: LoadView): Pick<Proposal, 'cause' | 'assessments'> | undefined {
  const [short, long] = [view.over(view.timings.shortWindowMs), view.over(view.timings.longWindowMs)];
  const isOverloaded = (each: Assessment): boolean =>
    each.recommended > widthOf(each) && (each.utilisation ?? 0) > upperUtilisation(view);
  if (short?.some(isOverloaded)) {
    const latest = whileFallingBehind(view);
    if (latest) return { cause: 'records are piling up', assessments: latest };
    // A mean over the whole window could be that of a load which has only just risen, and would give too small a size.
    const halves = long ? halvesOf(view, view.timings.longWindowMs) : [];
    if (halves[0] && halves.every((half) => half.some(isOverloaded)))
      return { cause: 'a vertex is too busy', assessments: halves[0] };
  }
  const isSaturated = (each: Assessment): boolean =>
    each.recommended > widthOf(each) && (each.model?.load ?? 0) > saturated;
  if (long?.some(isSaturated) && catchesUpTooSlowly(view, long))
    return { cause: 'it catches up too slowly', assessments: long };
  const isTooNarrow = (each: Assessment): boolean => widthOf(each) < boundsOf(each.rates.vertex, view.policy).least;
  return short?.some(isTooNarrow) ? { cause: 'a vertex is below the lower bound', assessments: short } : undefined;
}

/** Takes the widest vertices down until the quota holds, but none below its present size. */
function withinQuota(view: LoadView, sizes: Sizes): Sizes {
  const { maxTaskManagers = Infinity } = view.policy;
  let trimmed = sizes;
  for (let cap = sizes.slots; trimmed.taskManagers > maxTaskManagers && cap > 0; cap--) {
    const capped = Object.entries(sizes.vertices).map(([id, size]) => [
      id,
      Math.max(Math.min(size, cap), view.present.vertices[id] ?? 1),
    ]);
    trimmed = sizesOf(view.graph, Object.fromEntries(capped) as Record<string, number>, view.taskSlots);
  }
  return trimmed;
}

/** No vertex shrinks while the job grows, since the figures of a job under pressure are the least sure. */
function growth(view: LoadView): Proposal | undefined {
  const found = causeOfGrowth(view);
  if (!found) return undefined;
  const sizes = withinQuota(
    view,
    sizesBy(view, found.assessments, (each) => Math.max(each.recommended, widthOf(each))),
  );
  return sameVertices(sizes.vertices, view.present.vertices) ? undefined : { purpose: 'grow', sizes, ...found };
}

/** A vertex above the upper bound shrinks at once, whatever its load. */
function returnToBounds(view: LoadView): Proposal | undefined {
  const assessments = view.over(view.timings.shortWindowMs);
  const { maxParallelism, boundsStretch } = view.policy;
  if (!assessments || boundsStretch) return undefined;
  const sizes = sizesBy(view, assessments, (each) =>
    widthOf(each) > maxParallelism ? each.recommended : widthOf(each),
  );
  const cause = 'a vertex is above the upper bound';
  return sameVertices(sizes.vertices, view.present.vertices)
    ? undefined
    : { purpose: 'shrink', sizes, cause, assessments };
}

/** The load has just risen by more than noise would explain, which the mean of a part of the wait hides. */
function isRising(view: LoadView, parts: Assessment[][]): boolean {
  const least = Math.min(...parts.map(demandIn));
  return halvesOf(view, view.timings.shortWindowMs).some((half) => demandIn(half) > 1.4 * least);
}

/** Each part of the wait, newest first, had a little less load than the one before. Noise falls by less, and a dip by more. */
function fallsSteadily(parts: Assessment[][]): boolean {
  const ratios = parts.slice(1).map((earlier, index) => demandIn(parts[index] ?? []) / demandIn(earlier));
  return ratios.length > 1 && ratios.every((ratio) => ratio > 2 / 3 && ratio < 0.95);
}

/**
 * The job shrinks only to free something, and only to the size that the busiest part of the whole wait needed. Under a load
 * that falls steadily the last part counts. A user who sets the wait gets all of it, and then a shrink even for one slot.
 */
function shrinkage(view: LoadView): Proposal | undefined {
  const { policy, timings, present, unit } = view;
  const waitIsSet = policy.scaleDownAfterMs !== undefined;
  const frees = (sizes: Sizes): boolean => sizes[unit] < present[unit] || (waitIsSet && sizes.slots < present.slots);
  const latest = view.over(timings.longWindowMs);
  const waitMs = Math.max(timings.scaleDownAfterMs, timings.longWindowMs);
  const window = view.window(waitMs);
  if (!latest || !window || !frees(sizesBy(view, latest, (each) => Math.min(each.recommended, widthOf(each)))))
    return undefined;
  if (sourcesIn(latest).some(({ rates }) => backlogAgeMs(rates) > (policy.backlogThresholdMs ?? 3 * usualBacklogMs)))
    return undefined;

  const all = partsOf(window, timings.longWindowMs).map((span) => assess(view, span));
  if (all.flat().some(({ limit }) => limit) || isRising(view, all)) return undefined;
  const isFalling = !waitIsSet && fallsSteadily(all);
  const parts = isFalling ? [latest] : all;
  const peakOf = (each: Assessment, among = parts): number =>
    Math.max(
      ...among.map((part) => part.find(({ rates }) => rates.vertex === each.rates.vertex)?.recommended ?? Infinity),
    );
  const sizesFor = (among: Assessment[][]): Sizes =>
    sizesBy(view, latest, (each) => Math.min(peakOf(each, among), widthOf(each)));
  const sizes = sizesFor(parts);
  // The wait may begin with the end of a load that has since fallen steeply. A little later, one step does for two.
  if (parts.length > 2 && sizes[unit] >= 1.5 * sizesFor(parts.slice(0, -1))[unit]) return undefined;
  const shrinking = latest.filter((each) => peakOf(each) < widthOf(each));
  const { min = 0.8 * policy.utilisation.target } = policy.utilisation;
  const isIdleEnough = shrinking.length === 0 || shrinking.some(({ utilisation = 1 }) => utilisation < min);
  const cause = `${isFalling ? 'its load has been falling' : 'it has needed less'} for ${Math.round(waitMs / 60_000)} min`;
  return frees(sizes) && isIdleEnough ? { purpose: 'shrink', sizes, cause, assessments: latest } : undefined;
}

function memoryPressure({ policy, load }: LoadView): Limit | undefined {
  const { gc = 1, heap = 1 } = policy.memoryPressure ?? {};
  if ((load.memory?.gc ?? 0) > gc) return limits.memory('time in garbage collection');
  return (load.memory?.heap ?? 0) > heap ? limits.memory('use of its heap') : undefined;
}

function withTunedMemory(
  { tuning, graph, taskSlots, load: { peakUse }, present }: LoadView,
  proposal: Proposal,
): Proposal {
  const pools =
    tuning && peakUse && tunedPools(tuning, { graph, taskSlots, peakUse, from: present, to: proposal.sizes });
  return pools ? { ...proposal, pools, sizes: { ...proposal.sizes, memory: tuning.settingsFor(pools) } } : proposal;
}

export const proposalFor = oncePerView((view): Proposal | undefined => {
  const proposal = memoryPressure(view) ? undefined : (returnToBounds(view) ?? growth(view) ?? shrinkage(view));
  return proposal && withTunedMemory(view, proposal);
});

/** Returns what keeps the job from the size that it needs. A bound counts only once the vertex has reached it. */
export function limitOn(view: LoadView, assessments: Assessment[]): Limit | undefined {
  const { maxTaskManagers = Infinity } = view.policy;
  const wanted = sizesBy(view, assessments, (each) => ((each.utilisation ?? 0) > 1 ? each.recommended : widthOf(each)));
  const isAtQuota = wanted.taskManagers > maxTaskManagers && view.present.taskManagers >= maxTaskManagers;
  return (
    memoryPressure(view) ??
    assessments.find((each) => each.limit && each.recommended <= widthOf(each))?.limit ??
    (isAtQuota ? limits.quota(maxTaskManagers) : undefined)
  );
}
