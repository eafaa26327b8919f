import { isNeeded, mayBeShared, type Memory, openJobOf, type Order } from '../../../machines/index.ts';
import { isRefusal } from '../../kube/api.ts';
import { confirm, type Pass } from '../context/context.ts';
import { desiredOf } from '../context/desired.ts';
import { reach } from '../context/jobmanager.ts';
import { subjectKey } from '../runtime/keys.ts';

/** Places the savepoint machine's orders, and prunes the resources that came of earlier ones. */
export async function keepSnapshots(pass: Pass, memory: Memory): Promise<void> {
  const { scratch } = pass;
  const orders = memory.savepoints?.orders ?? [];
  if (scratch.placed.length > 0)
    scratch.placed = scratch.placed.filter((at) => orders.some((order) => order.at === at));
  for (const order of orders.filter(({ at }) => !scratch.placed.includes(at))) {
    await confirm(pass);
    await place(pass, memory, order);
    scratch.placed = [...scratch.placed, order.at];
    scratch.site.wake();
  }
  if (openJobOf(memory.live)) await prune(pass, memory);
}

async function place(pass: Pass, { live }: Memory, order: Order): Promise<void> {
  const { snapshots, kube, kind } = pass.ports;
  const { publishing } = pass.reading;
  if (!snapshots || !publishing) {
    const job = openJobOf(live);
    if (order.path !== undefined || !live || !job) return;
    const { checkpoint } = pass.scratch.job(job.id);
    if (!checkpoint.running) checkpoint.start(async () => (await reach(pass, live)).triggerCheckpoint(job.id));
    return;
  }
  const resource = snapshots.api.forOrder({ ...pass.owner, kind: kind.type.kind }, order, publishing);
  await kube.create(snapshots.api.type, { ...resource }).catch((error: unknown) => {
    if (isRefusal(error, 409)) return;
    if (!isRefusal(error, 400, 403, 404, 422)) throw error;
    const message = `${snapshots.api.type.kind} ${resource.metadata.name} was refused: ${error.message}`;
    pass.ports.announce(pass.resource, { severity: 'Warning', reason: 'SnapshotError', message });
  });
}

async function prune(pass: Pass, memory: Memory): Promise<void> {
  const { snapshots, kube, kind, clock } = pass.ports;
  const { publishing } = pass.reading;
  if (!snapshots || !publishing?.keep || !pass.reading.valid) return;
  const { api, resources } = snapshots;
  const own = resources
    .indexed(subjectKey(kind.type.kind, pass.owner))
    .filter(({ metadata }) => !metadata.deletionTimestamp);
  const desired = desiredOf(pass.resource, pass.reading);
  for (const resource of api.expired(own, publishing, clock.now())) {
    const { path, endedAt = 0 } = api.recall(resource).memory;
    const isInUse = path && (isNeeded({ memory, desired }, path) || mayBeShared({ memory, desired }, endedAt));
    if (isInUse && api.read(resource).desired.disposes) continue;
    await confirm(pass);
    await kube.delete(api.type, { ...resource.metadata, uid: resource.metadata.uid ?? '' });
  }
}
