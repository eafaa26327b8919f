/** Written for every record as it is processed, whether or not it is ever committed. */
export interface Heartbeat {
  time: number;
  number: number;
  job: string;
  /** Differs between two submissions, even of one job id. */
  launch: string;
  label: string;
}

/** The life of one submitted job, from its first record to its last. */
export interface Run {
  job: string;
  label: string;
  firstAt: number;
  lastAt: number;
  /** The lowest and the highest number that it processed. */
  from: number;
  to: number;
  /** Records that it processed again, after Flink restarted it. */
  replayed: number;
}

/** Oldest first. */
export function runsOf(heartbeats: Heartbeat[]): Run[] {
  const launches = Map.groupBy(
    heartbeats.toSorted((a, b) => a.time - b.time),
    ({ job, launch }) => `${job} ${launch}`,
  );
  return [...launches.values()].flatMap((beats) => {
    const [first, last] = [beats[0], beats.at(-1)];
    if (!first || !last) return [];
    return {
      job: first.job,
      label: first.label,
      firstAt: first.time,
      lastAt: last.time,
      from: beats.reduce((lowest, { number }) => Math.min(lowest, number), Infinity),
      to: highestNumber(beats),
      replayed: processedAgain(beats),
    };
  });
}

/** From the old job's last record to the new job's first, in milliseconds. */
export function gap(old: Run, next: Run): number {
  return next.firstAt - old.lastAt;
}

/** The pairs of jobs that ran at once. */
export function overlaps(runs: Run[]): [Run, Run][] {
  return runs.flatMap((earlier, index) =>
    runs.slice(index + 1).flatMap((later): [Run, Run][] => (gap(earlier, later) <= 0 ? [[earlier, later]] : [])),
  );
}

/** How many times a record was processed again, by the same job or by a later one. */
export function processedAgain(heartbeats: Heartbeat[]): number {
  return heartbeats.length - new Set(heartbeats.map(({ number }) => number)).size;
}

/** It is -1 if there is no heartbeat. */
export function highestNumber(heartbeats: Heartbeat[]): number {
  return heartbeats.reduce((most, { number }) => Math.max(most, number), -1);
}

/** The longest time with no record, in milliseconds. */
export function longestPause(heartbeats: Heartbeat[]): number {
  const times = heartbeats.map(({ time }) => time).sort((a, b) => a - b);
  return times.reduce((longest, time, index) => Math.max(longest, time - (times[index - 1] ?? time)), 0);
}
