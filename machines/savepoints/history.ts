// Which savepoints an application remembers, and which of them may go.
import { sides, type Situation } from '../model/context.ts';
import type { Memory, SavepointEntry } from '../model/memory.ts';
import { pathOf } from '../model/restore.ts';
import { withOrder } from './requests.ts';

/** Status holds the list. One that falls off its end is forgotten, and stays in the store. */
export const mostKept = 100;
const mostShown = 10;
/** Room for those that are past the count but still needed, or not yet deleted. */
const slack = 10;

export function withSavepoint({ memory, desired }: Situation, entry: SavepointEntry): Memory {
  const { maxCount, maxAgeMs } = desired.policy.savepoints;
  const known = memory.savepoints?.kept ?? [];
  if (known.some(({ path }) => path === entry.path)) return memory;
  const unmanaged = desired.target !== undefined && maxCount === undefined && maxAgeMs === undefined;
  const kept = [entry, ...known].slice(0, unmanaged ? mostShown : mostKept + slack);
  const { count = 0, orders } = memory.savepoints ?? {};
  const { at, cause, path } = entry;
  const published = desired.policy.savepoints.published && { orders: withOrder(orders, { at, cause, path }) };
  return { ...memory, savepoints: { ...memory.savepoints, kept, count: count + 1, ...published } };
}

/** A start, a rollback or a recovery may restore it. */
export function isNeeded({ memory, desired }: Pick<Situation, 'memory' | 'desired'>, path: string): boolean {
  const kept = memory.savepoints?.kept ?? [];
  const versions = sides.flatMap((side) => memory[side] ?? []);
  const named = [
    desired.policy.initialState,
    desired.policy.restore?.path,
    kept[0]?.path,
    ...versions.flatMap(({ resume, job }) => [
      ...[resume, job?.from].map(pathOf),
      kept.find((entry) => entry.job === job?.id)?.path,
    ]),
  ];
  // One folder has many spellings, but Flink gives each savepoint a name of its own.
  const name = path.split('/').findLast(Boolean) ?? path;
  return named.some((other) => other?.split('/').includes(name));
}

/** A job that claims its state may have come, through the checkpoints of earlier jobs, to use the files of any older savepoint. */
export function mayBeShared({ memory, desired }: Pick<Situation, 'memory' | 'desired'>, takenAt: number): boolean {
  return sides.some((side) => {
    const job = memory[side]?.job;
    const claims = desired.policy.savepoints.claimed || job?.claimed !== undefined;
    return claims && job?.from.kind === 'checkpoint' && takenAt <= job.submittedAt;
  });
}

/** The oldest one that the policy no longer keeps. */
export function expiredSavepoint(situation: Situation): SavepointEntry | undefined {
  const { memory, desired, now, limits } = situation;
  const { maxAgeMs, maxCount = maxAgeMs && mostKept } = desired.policy.savepoints;
  if (!maxCount) return undefined;
  return memory.savepoints?.kept.findLast(
    ({ path, at, resistedAt = -Infinity }, index) =>
      (index >= maxCount || now - at > (maxAgeMs ?? Infinity)) &&
      now - resistedAt >= limits.stableMs &&
      !mayBeShared(situation, at) &&
      !isNeeded(situation, path),
  );
}
