// A source reports its backlog late and short: Kafka's leaves out what the reader has fetched and not yet emitted, and
// knows nothing newer than its last fetch. In the first minute of an overload that can be nearly all of it.
import type { Counters, LoadSample } from '../model/autoscaling.ts';

/** If this many samples in a row, or all since the tasks started, have a lag this short, timestamps are times of arrival. */
const [timelySamples, timelyLagMs] = [3, 1500];
/** By then the source's own figure is close, and the lag jumps as the reader goes from one partition to the next. */
const longestLagMs = 60_000;

const isTimely = ({ lagMs = Infinity }: Counters): boolean => lagMs <= timelyLagMs;

/** The vertex was held back or nearly saturated between two readings. */
export function showsPressure(was: Counters, now: Counters): boolean {
  const ms = now.clockMs - was.clockMs;
  return now.backPressuredMs - was.backPressuredMs > 0.1 * ms || (now.busyMs ?? 0) - (was.busyMs ?? 0) > 0.8 * ms;
}

/** Returns the records that have arrived since the last one that was emitted, if they came as fast as those before. */
function backlogByLag(earlier: Counters[], now: Counters): number {
  const was = earlier.at(-1);
  if (was?.lagMs === undefined || now.lagMs === undefined || now.lagMs > longestLagMs) return 0;
  const timely = earlier.slice(0, earlier.findLastIndex(isTimely) + 1).slice(-timelySamples);
  if (timely.length === 0 || !timely.every(isTimely) || isTimely(now)) return 0;
  const ms = now.clockMs - was.clockMs;
  const arrivedInMs = ms - (now.lagMs - was.lagMs);
  // A lag that grows nearly as fast as time passes shows a stall or a late record, and no rate.
  if (!showsPressure(was, now) || arrivedInMs < 0.1 * ms) return 0;
  return Math.round(((now.recordsIn - was.recordsIn) / arrivedInMs) * now.lagMs);
}

/** Returns the sample with each reported backlog raised to what the age of the source's last record shows. */
export function withWholeBacklogs(earlier: LoadSample[], sample: LoadSample): LoadSample {
  const entries = Object.entries(sample).map(([id, now]): [string, Counters] => {
    if (now.backlog === undefined) return [id, now];
    const own = earlier.flatMap((each) => each[id] ?? []);
    return [id, { ...now, backlog: Math.max(now.backlog, backlogByLag(own, now)) }];
  });
  return Object.fromEntries(entries);
}
