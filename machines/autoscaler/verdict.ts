// Whether the last growth helped.
import type { Limit } from '../model/autoscaling.ts';
import type { Assessment } from './assessment.ts';
import { limits } from './bounds.ts';
import { saturated } from './capacity.ts';
import type { LoadView } from './view.ts';

/** Growth must bring this share of the capacity that was expected of it. */
const usualThreshold = 0.25;

/** Returns the limit of a vertex that has grown, is still fully busy, and gained too little or has a hot key. */
function uselessGrowthIn(view: LoadView, assessments: Assessment[]): Limit | undefined {
  const { threshold = usualThreshold } = view.policy.effectiveness ?? {};
  for (const { rates, model, limit } of assessments) {
    const { vertex } = rates;
    const expected = view.memory.resize?.expected?.[vertex.id];
    if (!expected || !model || model.load < saturated) continue;
    if (limit?.reason === 'HotKey') return limit;
    const gain = (model.at(vertex.parallelism) - expected.before) / (expected.after - expected.before);
    if (gain >= threshold) continue;
    const isSink = !view.graph.some(({ inputs }) => inputs.some(({ id }) => id === vertex.id));
    return model.isSkewed ? limits.hotKey(vertex) : limits.noGain(vertex, isSink);
  }
  return undefined;
}

/**
 * Returns undefined while it is too early to say. A job is slow just after a restore, so growth is called useless only
 * if it still looks so after the long window.
 */
export function verdictOn(view: LoadView): 'helped' | Limit | undefined {
  const short = view.over(view.timings.shortWindowMs);
  if (!short) return undefined;
  const useless = uselessGrowthIn(view, short);
  if (!useless) return 'helped';
  return view.over(view.timings.longWindowMs) && useless;
}
