import type { Cause, Condition, Desired, MachineMemory } from '../../../machines/index.ts';
import type { ReconcileContext } from '../context/context.ts';
import { hasFinalizer, removeFinalizer } from '../context/finalizer.ts';
import { readStored, type StoredState } from '../context/state-schema.ts';
import { adopt } from './adoption.ts';
import { commonStatus, newFault, statusOf, writeStatus } from './status.ts';

const advice =
  'Nothing is started, stopped or removed. Restore status.machine from a backup; or, to start afresh, stop the job ' +
  'with a savepoint, name it in the spec, and remove both status.machine and the finalizer';

const unreadable = (problem: string) => ({ cause: { reason: 'MemoryUnreadable', message: `${problem}. ${advice}` } });

/** The machine's memory: our own, one made of what another operator left, none for a new resource, or why it is lost. */
export async function loadState(
  ctx: ReconcileContext,
  desired: Desired,
): Promise<{ stored?: StoredState; adopted?: MachineMemory } | { cause: Cause }> {
  const { loadedState } = ctx.cache;
  const { resourceVersion } = ctx.resource.metadata;
  if (loadedState && loadedState.resourceVersion === resourceVersion) return loadedState;
  const { machine } = statusOf(ctx);
  if (machine !== undefined) {
    const result = readStored(machine);
    if ('problem' in result) return unreadable(result.problem);
    ctx.cache.loadedState = { resourceVersion, ...result };
    return result;
  }
  if (ctx.ports.kind.adoption.isForeign(ctx.resource)) {
    const result = await adopt(ctx, desired);
    if (!result) return {};
    if ('memory' in result) return { adopted: result.memory };
    return { cause: { reason: 'NotAdopted', message: `${result.problem}. Nothing is started, stopped or removed` } };
  }
  // Our finalizer comes after our first status, so a finalizer with no memory means that the memory was lost.
  return hasFinalizer(ctx) ? unreadable('This resource has been run before, and status.machine is missing') : {};
}

/** With no memory there is no telling what runs or where its state is, so the only safe act is to say so. */
export async function reportUnreadableState(ctx: ReconcileContext, cause: Cause): Promise<void> {
  const { ports, resource, parsed } = ctx;
  if (resource.metadata.deletionTimestamp && parsed.policy.onDelete !== 'Savepoint') return removeFinalizer(ctx);
  const conditions: Condition[] = [
    { type: 'Ready', status: 'False', ...cause },
    { type: 'Progressing', status: 'False', ...cause },
    { type: 'Degraded', status: 'True', ...cause },
  ];
  const fault = newFault(ctx, conditions);
  const report = {
    phase: 'DeployFailed' as const,
    since: 0,
    mode: parsed.policy.mode,
    conditions,
    gates: [],
    history: [],
  };
  const status = (resource.status ?? {}) as { machine?: unknown };
  // Our own status is cleared, since its health can no longer be vouched for. Another operator's is left as it is.
  const rest =
    status.machine === undefined
      ? status
      : { phase: ports.kind.status(report, resource).phase, machine: status.machine };
  await writeStatus(ctx, { ...rest, ...commonStatus(ctx, conditions) });
  if (fault) ports.emitEvent(ctx.resource, fault);
  ports.monitor.reported(ctx.owner, { ...report, since: ports.clock.now() });
}
