import type { Autoscaling, Capacity, Resize, VertexFigures } from '../model/autoscaling.ts';
import { activeJobView, type MachineContext } from '../model/context.ts';
import type { MachineMemory } from '../model/memory.ts';
import type { Assessment } from './assessment.ts';
import { leastTellingLoad } from './capacity.ts';
import { limitOn, proposalFor } from './proposal.ts';
import { verdictOn } from './verdict.ts';
import { type LoadView, loadView } from './view.ts';

/** Growth within this time of shrinking shows that the shrinking came too soon. */
const regretMs = 600_000;
/** The first pauses after a resize that failed, and after growth that did not help. Each repeat doubles them. */
const [failurePauseMs, ceilingMs] = [120_000, 1_800_000];
const maxDoublings = 5;
/** Status has the figures of this many vertices, the busiest ones. */
const maxFigures = 50;

function changed({ memory }: MachineContext, change: Partial<Autoscaling>): MachineMemory {
  return { ...memory, autoscaler: { state: 'measuring', ...memory.autoscaler, ...change } };
}

const doubled = (ms: number, count: number): number => ms * 2 ** Math.min(count - 1, maxDoublings);
const rounded = (value: number | undefined): number | undefined =>
  value === undefined || !Number.isFinite(value) ? undefined : Number(value.toPrecision(3));

/** Forgets all that was learnt. After a reset the autoscaler begins anew. */
export function forgetAll({ memory, desired }: MachineContext): MachineMemory {
  const policy = desired.policy.autoscaler;
  return { ...memory, autoscaler: policy && { state: 'measuring', resetNonce: policy.resetNonce } };
}

function learnt(view: LoadView, assessments: Assessment[], now: number): Autoscaling['capacities'] {
  const { maxCount = 6, maxAgeMs = 7 * 86_400_000 } = view.policy.history ?? {};
  const entries = assessments.map(({ rates: { vertex }, model }): [string, Capacity[]] => {
    const { id, parallelism } = vertex;
    const earlier = (view.capacities?.[id] ?? []).filter(({ at }) => now - at <= maxAgeMs);
    const rate =
      model && model.load >= leastTellingLoad && !model.isSkewed ? rounded(model.at(parallelism)) : undefined;
    if (!rate) return [id, earlier];
    // If the vertex has become faster or slower at this size, it is taken to have done so at every size.
    const drift = rate / (earlier.find((point) => point.parallelism === parallelism)?.rate ?? rate);
    const others = earlier
      .filter((point) => point.parallelism !== parallelism)
      .map((point) => ({ ...point, rate: rounded(point.rate * drift) ?? point.rate }));
    return [id, [{ parallelism, rate, at: now }, ...others].slice(0, maxCount)];
  });
  return Object.fromEntries(entries.filter(([, points]) => points.length > 0));
}

export function beginResize(context: MachineContext): MachineMemory {
  const view = loadView(context);
  const proposal = view && proposalFor(view);
  if (!view || !proposal) return context.memory;
  const { now } = context;
  const { purpose, sizes: to, assessments } = proposal;
  const expected = assessments.flatMap(({ rates: { vertex }, model }) => {
    const [before, after] = [vertex.parallelism, to.vertices[vertex.id] ?? 0].map((size) => rounded(model?.at(size)));
    return before && after && after > before ? [[vertex.id, { before, after }] as const] : [];
  });
  const { at = -Infinity, regrets = 0 } = view.memory.shrunk ?? {};
  const isRegret = purpose === 'grow' && now - at < regretMs;
  const afterGrowth = view.memory.shrunk && {
    at: 0,
    regrets: isRegret ? regrets + 1 : at > 0 ? Math.max(0, regrets - 1) : regrets,
  };
  const { live, present: from, inPlace } = view;
  return changed(context, {
    state: 'resizing',
    resize: { purpose, version: live.id, to, from, inPlace, decidedAt: now, expected: Object.fromEntries(expected) },
    capacities: learnt(view, assessments, now),
    shrunk: purpose === 'shrink' ? { at: now, regrets } : afterGrowth,
  });
}

function beginReturnToSpec(context: MachineContext, purpose: Resize['purpose']): MachineMemory {
  const resize = { purpose, version: context.memory.live?.id ?? '', inPlace: false, decidedAt: context.now };
  return changed(context, { state: 'resizing', resize });
}

export function beginReset(context: MachineContext): MachineMemory {
  return beginReturnToSpec(context, 'reset');
}

export function beginUndo(context: MachineContext): MachineMemory {
  const { version = '', from, to, inPlace = false } = context.memory.autoscaler?.resize ?? {};
  return changed(context, {
    state: 'resizing',
    resize: { purpose: 'undo', version, to: from, from: to, inPlace, decidedAt: context.now },
  });
}

/** A job that ignores its sizes runs at its spec's, so its cluster must have the spec's size too. */
export function giveUpSizes(context: MachineContext): MachineMemory {
  return beginReturnToSpec(context, 'undo');
}

export function noteDowntime(context: MachineContext): MachineMemory {
  const resize = context.memory.autoscaler?.resize;
  return changed(context, { resize: resize && { ...resize, stoppedAt: context.now } });
}

export function recordCost(context: MachineContext): MachineMemory {
  const { resize, resizes = 0, failure } = context.memory.autoscaler ?? {};
  if (!resize) return context.memory;
  const resumedAt = context.now - (activeJobView(context, 'live')?.listing?.steadyForMs ?? 0);
  // A stop that fell between two polls was a short one.
  const downtimeMs = Math.round(Math.max(1000, resumedAt - (resize.stoppedAt ?? resumedAt)));
  const cost = {
    inPlace: resize.inPlace,
    downtimeMs,
    leadMs: Math.round(Math.max(downtimeMs, resumedAt - resize.decidedAt)),
  };
  // Growth clears an earlier failure only once it is verified.
  return changed(context, {
    cost,
    figures: undefined,
    resizes: resizes + 1,
    failure: ['grow', 'undo'].includes(resize.purpose) ? failure : undefined,
  });
}

export function beginVerifying(context: MachineContext): MachineMemory {
  return changed(context, { state: 'verifying' });
}

export function endResize(context: MachineContext): MachineMemory {
  return changed(context, { state: 'measuring', resize: undefined });
}

export function recordFailure(context: MachineContext): MachineMemory {
  const { resize, failure } = context.memory.autoscaler ?? {};
  const count = (failure?.count ?? 0) + 1;
  const message = resize?.fault ?? 'Flink runs the job at other sizes than it was given';
  return changed(context, { failure: { message, count, retryAt: context.now + doubled(failurePauseMs, count) } });
}

export function recordCapacities(context: MachineContext): MachineMemory {
  const view = loadView(context);
  const assessments = view?.over(view.timings.shortWindowMs);
  if (!view || !assessments) return context.memory;
  const hasGrownPastCeiling = view.memory.resize?.expected?.[view.memory.ceiling?.vertex ?? ''] !== undefined;
  const ceiling = hasGrownPastCeiling ? undefined : view.memory.ceiling;
  return changed(context, { capacities: learnt(view, assessments, context.now), failure: undefined, ceiling });
}

export function recordCeiling(context: MachineContext): MachineMemory {
  const view = loadView(context);
  const limit = view && verdictOn(view);
  if (!view || typeof limit !== 'object') return context.memory;
  const { ceiling } = view.memory;
  const count = ceiling && ceiling.vertex === limit.vertex ? ceiling.count + 1 : 1;
  return changed(context, { ceiling: { ...limit, count, until: context.now + doubled(ceilingMs, count) }, limit });
}

export function recordAdvice(context: MachineContext): MachineMemory {
  const view = loadView(context);
  const proposal = view && proposalFor(view);
  return changed(context, { advice: proposal && { at: context.now, vertices: proposal.sizes.vertices } });
}

function figuresOf({ rates, model, demand, recommended }: Assessment): VertexFigures {
  const { id, name, parallelism } = rates.vertex;
  const capacity = rounded(model?.at(parallelism));
  const load = model && Number(model.load.toFixed(2));
  return { id, name, parallelism, recommended, load, demand: rounded(demand), capacity, backlog: rates.backlog };
}

/** A limit is judged over the long window, so that its condition does not come and go with each sample. */
export function recordFigures(context: MachineContext): MachineMemory {
  const view = loadView(context);
  const long = view?.over(view.timings.longWindowMs);
  const assessments = long ?? view?.over(Math.min(view.timings.shortWindowMs, 20_000));
  if (!view || !assessments) return context.memory;
  const busiest = new Set(
    assessments.toSorted((a, b) => (b.model?.load ?? 0) - (a.model?.load ?? 0)).slice(0, maxFigures),
  );
  const figures = assessments.filter((each) => busiest.has(each)).map(figuresOf);
  return changed(context, { figures, limit: long ? limitOn(view, long) : view.memory.limit });
}
