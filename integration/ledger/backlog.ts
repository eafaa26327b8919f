// How far a job was behind its topic, by the files that the broker and the job write. No metric of Flink's is used.

export interface Fed {
  time: number;
  count: number;
}

/** One record that has passed the work vertex. */
export interface Worked {
  time: number;
  number: number;
  subtask: number;
  width: number;
}

/**
 * Returns the backlog at each of these rising times. The numbers of one key stay in order, so the last one that has
 * passed says how many of that key are done, also after Flink went back to a checkpoint.
 */
export function backlogAt(times: number[], fed: Fed[], worked: Worked[], keys: number): number[] {
  const inOrder = worked.toSorted((a, b) => a.time - b.time);
  const done = new Map<number, number>();
  let [nextFed, nextWorked] = [0, 0];
  return times.map((time) => {
    while ((fed[nextFed]?.time ?? Infinity) <= time) nextFed++;
    for (let each = inOrder[nextWorked]; each && each.time <= time; each = inOrder[++nextWorked])
      done.set(each.number % keys, Math.floor(each.number / keys) + 1);
    const total = [...done.values()].reduce((sum, count) => sum + count, 0);
    return Math.max(0, (fed[nextFed - 1]?.count ?? 0) - total);
  });
}

export interface Start {
  /** Of its first record. */
  time: number;
  width: number;
  /** For how long no record had passed before it. The first start has none. */
  downtimeMs?: number;
}

/** Returns each start of the job's tasks, oldest first. Every rescale is one, in place or not. */
export function startsOf(subtasks: Worked[][]): Start[] {
  const lives = subtasks
    .flatMap(([first, ...rest]) => (first ? [{ ...first, lastAt: (rest.at(-1) ?? first).time }] : []))
    .toSorted((a, b) => a.time - b.time);
  let lastAt: number | undefined;
  return lives.flatMap(({ time, width, lastAt: own }) => {
    const before = lastAt;
    lastAt = Math.max(own, before ?? 0);
    if (before === undefined) return [{ time, width }];
    return time > before ? [{ time, width, downtimeMs: time - before }] : [];
  });
}
