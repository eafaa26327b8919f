// Which savepoints an application remembers, and which of them may go.
import { type MachineContext, sides } from '../model/context.ts';
import type { MachineMemory, SavepointEntry } from '../model/memory.ts';
import { pathOf } from '../model/restore.ts';
import { withSnapshotRequest } from './requests.ts';

/** Status lists at most this many savepoints. One that falls off the end is forgotten, and its files stay. */
export const maxSavepointsKept = 100;
const maxSavepointsShown = 10;
/** The list has this much more room, for savepoints that are past the count but still needed or not yet deleted. */
const slack = 10;

export function withSavepoint({ memory, desired }: MachineContext, entry: SavepointEntry): MachineMemory {
  const { maxCount, maxAgeMs } = desired.policy.savepoints;
  const known = memory.savepoints?.kept ?? [];
  if (known.some(({ path }) => path === entry.path)) return memory;
  const unmanaged = desired.target !== undefined && maxCount === undefined && maxAgeMs === undefined;
  const kept = [entry, ...known].slice(0, unmanaged ? maxSavepointsShown : maxSavepointsKept + slack);
  const { count = 0, orders } = memory.savepoints ?? {};
  const { at, cause, path } = entry;
  const published = desired.policy.savepoints.published && { orders: withSnapshotRequest(orders, { at, cause, path }) };
  return { ...memory, savepoints: { ...memory.savepoints, kept, count: count + 1, ...published } };
}

/** A start, a rollback or a recovery may restore the savepoint at this path, so it must not be deleted. */
export function isNeeded({ memory, desired }: Pick<MachineContext, 'memory' | 'desired'>, path: string): boolean {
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
  // Paths are compared by the savepoint's own name, which is unique, since one directory has many spellings.
  const name = path.split('/').findLast(Boolean) ?? path;
  return named.some((other) => other?.split('/').includes(name));
}

/**
 * A running job may use the files of a savepoint taken at this time. A job that claims its state can inherit those of
 * any older savepoint, through the checkpoints of earlier jobs.
 */
export function mayBeShared({ memory, desired }: Pick<MachineContext, 'memory' | 'desired'>, takenAt: number): boolean {
  return sides.some((side) => {
    const job = memory[side]?.job;
    const claims = desired.policy.savepoints.claimed || job?.claimed !== undefined;
    return claims && job?.from.kind === 'checkpoint' && takenAt <= job.submittedAt;
  });
}

/** Returns the oldest savepoint that the policy no longer keeps and that is safe to delete. */
export function expiredSavepoint(context: MachineContext): SavepointEntry | undefined {
  const { memory, desired, now, limits } = context;
  const { maxAgeMs, maxCount = maxAgeMs && maxSavepointsKept } = desired.policy.savepoints;
  if (!maxCount) return undefined;
  return memory.savepoints?.kept.findLast(
    ({ path, at, resistedAt = -Infinity }, index) =>
      (index >= maxCount || now - at > (maxAgeMs ?? Infinity)) &&
      now - resistedAt >= limits.stableMs &&
      !mayBeShared(context, at) &&
      !isNeeded(context, path),
  );
}
