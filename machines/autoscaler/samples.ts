// Which samples are kept, and which of them make up a window.
import type { LoadSample } from '../model/autoscaling.ts';
import { withWholeBacklogs } from './backlog.ts';

/** Two samples, between which rates are taken. */
export type Span = [from: LoadSample, to: LoadSample];

/** For how long the job's tasks had run when the sample was taken. */
export function ageOf(sample: LoadSample): number {
  return Math.min(...Object.values(sample).map(({ clockMs }) => clockMs));
}

/** The newest samples are all kept. Before them, a gap may be this share of the time since. */
const [recentSamples, coarseness] = [7, 1 / 4];
const longestHistoryMs = 2 * 86_400_000;

/**
 * Adds a sample, unless Flink gave the same answer again. Older samples are thinned out, so that an hour takes about
 * 25. Counters that have gone back show a restart, which voids all earlier samples.
 */
export function withSample(samples: LoadSample[], sample: LoadSample): LoadSample[] {
  const last = samples.at(-1);
  if (!last) return [sample];
  const pairs = Object.entries(sample).map(([id, counters]) => [last[id], counters] as const);
  if (pairs.some(([was, now]) => !was || now.recordsIn < was.recordsIn || now.clockMs < was.clockMs - 1000))
    return [sample];
  if (pairs.some(([was, now]) => now.clockMs - (was?.clockMs ?? 0) < 1000)) return samples;
  const all = [...samples, withWholeBacklogs(samples, sample)];
  const ages = all.map((each) => ageOf(sample) - ageOf(each));
  const isSpare = (index: number): boolean => {
    const [before, after] = [ages[index - 1], ages[index + 1] ?? 0];
    return before === undefined ? after > longestHistoryMs : before - after <= after * coarseness * 2;
  };
  const spare = all.slice(0, -recentSamples).findIndex((_, index) => isSpare(index));
  return all.filter((_, index) => index !== spare);
}

/** Samples come about every ten seconds, so a window may be this much shorter than was asked for. */
const toleranceMs = 2000;

/** Returns the newest samples that cover `ms` and begin after `notBeforeMs`, or undefined if there are none yet. */
export function windowOf(samples: LoadSample[], ms: number, notBeforeMs: number): LoadSample[] | undefined {
  const last = samples.at(-1);
  if (!last) return undefined;
  const usable = samples.filter((sample) => ageOf(sample) >= notBeforeMs);
  const first = usable.findLastIndex((sample) => sample !== last && ageOf(last) - ageOf(sample) >= ms - toleranceMs);
  return first < 0 ? undefined : usable.slice(first);
}

export function wholeOf(window: LoadSample[]): Span {
  return [window[0] ?? {}, window.at(-1) ?? {}];
}

/** Cuts a window into spans of at least `ms`, newest first. A window that is shorter gives one span. */
export function spansOf(window: LoadSample[], ms: number): Span[] {
  const spans: Span[] = [];
  let to = window.at(-1) ?? {};
  for (const from of window.slice(0, -1).toReversed()) {
    if (ageOf(to) - ageOf(from) < ms - toleranceMs) continue;
    spans.push([from, to]);
    to = from;
  }
  return spans.length > 0 ? spans : [wholeOf(window)];
}

/** Returns those spans, and what they leave of the window's start if that is a third of one or more. */
export function partsOf(window: LoadSample[], ms: number): Span[] {
  const spans = spansOf(window, ms);
  const rest: Span = [window[0] ?? {}, spans.at(-1)?.[0] ?? {}];
  return ageOf(rest[1]) - ageOf(rest[0]) >= ms / 3 ? [...spans, rest] : spans;
}
