import type { MachineContext } from './context.ts';
import type { Desired, Restore } from './desired.ts';
import type { MachineMemory, RestorePoint } from './memory.ts';

/**
 * Returns the spec's restore if it has not been made yet. Sequences only rise, so a spec that is reverted to an old
 * restore cannot rewind the job again.
 */
export function pendingRestore({ memory, desired }: MachineContext): Restore | undefined {
  const { restore } = desired.policy;
  if (restore?.byChange) return restore.path && restore.sequence !== memory.restored ? restore : undefined;
  return restore && restore.sequence > (memory.restored ?? 0) ? restore : undefined;
}

export function pointAt(path: string | undefined): RestorePoint {
  return path ? { kind: 'savepoint', path } : { kind: 'empty' };
}

export function pathOf(point: RestorePoint | undefined): string | undefined {
  return point?.kind === 'empty' ? undefined : point?.path;
}

/** Marks the nonces of a new or adopted resource as answered, since only a later change of one asks for something. */
export function withInitialNonces(memory: MachineMemory, { policy: { restore }, requests }: Desired): MachineMemory {
  const { savepointNonce, checkpointNonce } = requests;
  const answered = savepointNonce === undefined ? undefined : [savepointNonce];
  return {
    ...memory,
    ...(restore?.byChange && { restored: restore.sequence }),
    ...((answered ?? checkpointNonce) && { savepoints: { kept: [], ...memory.savepoints, answered, checkpointNonce } }),
  };
}
