// Which savepoints an application remembers, and which of them may go.
import { type MachineContext, sides } from '../model/context.ts';
import type { MachineMemory, SavepointEntry } from '../model/memory.ts';
import { pathOf } from '../model/restore.ts';
import { withSnapshotRequest } from './requests.ts';

/** Status holds the list. One that falls off its end is forgotten, and stays in the store. */
export const maxSavepointsKept = 100;
const maxSavepointsShown = 10;
/** Room for those that are past the count but still needed, or not yet deleted. */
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

/** A start, a rollback or a recovery may restore it. */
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
  // One folder has many spellings, but Flink gives each savepoint a name of its own.
  const name = path.split('/').findLast(Boolean) ?? path;
  return named.some((other) => other?.split('/').includes(name));
}

/** A job that claims its state may have come, through the checkpoints of earlier jobs, to use the files of any older savepoint. */
export function mayBeShared({ memory, desired }: Pick<MachineContext, 'memory' | 'desired'>, takenAt: number): boolean {
  return sides.some((side) => {
    const job = memory[side]?.job;
    const claims = desired.policy.savepoints.claimed || job?.claimed !== undefined;
    return claims && job?.from.kind === 'checkpoint' && takenAt <= job.submittedAt;
  });
}

/** The oldest one that the policy no longer keeps. */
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
