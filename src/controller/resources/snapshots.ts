import {
  activeJobOf,
  isNeeded,
  type MachineMemory,
  mayBeShared,
  type SnapshotRequest,
} from '../../../machines/index.ts';
import { hasStatusCode } from '../../kube/api.ts';
import { assertNotStale, type ReconcileContext } from '../context/context.ts';
import { desiredOf } from '../context/desired.ts';
import { subjectKey } from '../runtime/keys.ts';

/** Creates the snapshot resources that the savepoint machine asks for, and prunes earlier ones. */
export async function reconcileSnapshots(ctx: ReconcileContext, memory: MachineMemory): Promise<void> {
  const { cache } = ctx;
  const orders = memory.savepoints?.orders ?? [];
  if (cache.placed.length > 0) cache.placed = cache.placed.filter((at) => orders.some((request) => request.at === at));
  for (const request of orders.filter(({ at }) => !cache.placed.includes(at))) {
    await assertNotStale(ctx);
    await createSnapshot(ctx, request);
    cache.placed = [...cache.placed, request.at];
    cache.deps.wake();
  }
  if (activeJobOf(memory.live)) await prune(ctx, memory);
}

async function createSnapshot(ctx: ReconcileContext, request: SnapshotRequest): Promise<void> {
  const { snapshots, kube, kind } = ctx.ports;
  const { snapshotPolicy } = ctx.parsed;
  if (!snapshots || !snapshotPolicy) return;
  const resource = snapshots.api.forRequest({ ...ctx.owner, kind: kind.type.kind }, request, snapshotPolicy);
  await kube.create(snapshots.api.type, { ...resource }).catch((error: unknown) => {
    if (hasStatusCode(error, 409)) return;
    if (!hasStatusCode(error, 400, 403, 404, 422)) throw error;
    const message = `${snapshots.api.type.kind} ${resource.metadata.name} was refused: ${error.message}`;
    ctx.ports.emitEvent(ctx.resource, { severity: 'Warning', reason: 'SnapshotError', message });
  });
}

async function prune(ctx: ReconcileContext, memory: MachineMemory): Promise<void> {
  const { snapshots, kube, kind, clock } = ctx.ports;
  const { snapshotPolicy } = ctx.parsed;
  if (!snapshots || !snapshotPolicy?.keep || !ctx.parsed.valid) return;
  const { api, resources } = snapshots;
  const own = resources
    .indexed(subjectKey(kind.type.kind, ctx.owner))
    .filter(({ metadata }) => !metadata.deletionTimestamp);
  const desired = desiredOf(ctx.resource, ctx.parsed);
  for (const resource of api.expired(own, snapshotPolicy, clock.now())) {
    const { path, endedAt = 0 } = api.recall(resource).memory;
    const isInUse = path && (isNeeded({ memory, desired }, path) || mayBeShared({ memory, desired }, endedAt));
    if (isInUse && api.read(resource).desired.disposes) continue;
    await assertNotStale(ctx);
    await kube.delete(api.type, { ...resource.metadata, uid: resource.metadata.uid ?? '' });
  }
}
