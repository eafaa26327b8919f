import {
  decideOnSnapshot,
  type SnapshotEffect,
  type SnapshotMemory,
  type SnapshotState,
} from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { contains, sameJson } from '../../util/json.ts';
import { summarise } from '../context/desired.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { Call } from '../runtime/calls.ts';
import { type SnapshotCache, subjectOf } from './context.ts';
import { observeSnapshot, type SnapshotContext } from './observe.ts';

const busyMs = 1000;

/**
 * Reconciles one snapshot in the same four steps as an application. Resolves to the delay before the next reconcile, if
 * one is needed.
 */
export async function reconcileSnapshot(cache: SnapshotCache, resource: KubeObject): Promise<number | undefined> {
  const { api, deps } = cache;
  const { clock, random } = deps.ports;
  const { deletionTimestamp, finalizers = [] } = resource.metadata;
  cache.latest = resource;
  if (deletionTimestamp && !finalizers.includes(api.finalizer)) return undefined;
  const parsed = api.read(resource);
  const before = api.recall(resource);
  const error = before.state === 'TRIGGER_PENDING' && !deletionTimestamp ? summarise(parsed.errors) : undefined;
  if (error) return record(cache, before.state, { ...before.memory, error }).then(() => undefined);
  if (isOver(before.state) && !deletionTimestamp)
    return record(cache, before.state, before.memory).then(() => undefined);

  const snapshot = { cache, resource, parsed, subject: await subjectOf(cache, resource.metadata.namespace, parsed) };
  const { state, memory, effects } = decideOnSnapshot(before.state, {
    memory: before.memory,
    desired: { ...parsed.desired, deletedAt: deletionTimestamp ? Date.parse(deletionTimestamp) : undefined },
    observed: await observeSnapshot(snapshot, before.state, before.memory),
    now: clock.now(),
    freshTrigger: random.hex(32),
  });
  await record(cache, state, memory);
  for (const effect of effects) await act(snapshot, effect, memory);
  return isOver(state) && !deletionTimestamp ? undefined : busyMs;
}

const isOver = (state: SnapshotState): boolean => state !== 'TRIGGER_PENDING' && state !== 'IN_PROGRESS';

/**
 * The finalizer comes first, so that no savepoint is taken that a deletion could miss. The label of the state comes last,
 * so that whoever selects a snapshot by it finds the status that goes with it.
 */
async function record(cache: SnapshotCache, state: SnapshotState, memory: SnapshotMemory): Promise<void> {
  const { api, deps } = cache;
  const { metadata } = cache.latest as KubeObject;
  if (!metadata.finalizers?.includes(api.finalizer)) await mark(cache, api.recall(cache.latest as KubeObject).state);
  const [resource, status] = [cache.latest as KubeObject, api.status(state, memory)];
  if (!sameJson(status, resource.status))
    cache.latest = await deps.ports.kube.replaceStatus(api.type, { ...resource, status });
  await mark(cache, state);
}

/** Gives the resource the finalizer, and the labels of this state. */
async function mark(cache: SnapshotCache, state: SnapshotState): Promise<void> {
  const { api, deps } = cache;
  const resource = cache.latest as KubeObject;
  const { finalizers = [], labels, resourceVersion, deletionTimestamp } = resource.metadata;
  const wanted = api.labels(resource, state);
  const isHeld = finalizers.includes(api.finalizer);
  if (deletionTimestamp || (isHeld && contains(labels, wanted))) return;
  const metadata = {
    resourceVersion,
    labels: wanted,
    finalizers: isHeld ? finalizers : [...finalizers, api.finalizer],
  };
  cache.latest = await deps.ports.kube.patch(api.type, resource.metadata, { metadata });
}

async function act(
  snapshot: SnapshotContext,
  effect: SnapshotEffect,
  { trigger = '', path = '' }: SnapshotMemory,
): Promise<void> {
  const { cache, subject } = snapshot;
  const { ports } = cache.deps;
  const resource = cache.latest as KubeObject;
  if (effect.type === 'emitEvent') return ports.emitEvent(resource, effect.params);
  if (effect.type === 'take') return take(snapshot, trigger);
  if (effect.type === 'takeCheckpoint') {
    const [id, jobManager] = [subject?.live?.job?.id, subject?.jobManager];
    // The machine asks again on the next reconcile, so a failed request needs no handling.
    if (id) await jobManager?.triggerCheckpoint(id).catch(() => undefined);
    return;
  }
  if (effect.type === 'dispose') {
    const { ctx, jobManager } = subject ?? {};
    const call = ctx?.cache.disposal(path);
    if (call?.due && jobManager) call.start(() => jobManager.disposeOfSavepoint(path));
    return;
  }
  const { finalizers = [], resourceVersion } = resource.metadata;
  const metadata = { resourceVersion, finalizers: finalizers.filter((name) => name !== cache.api.finalizer) };
  cache.latest = await ports.kube.patch(cache.api.type, resource.metadata, { metadata });
}

async function take({ cache, parsed: { savepoint }, subject }: SnapshotContext, trigger: string): Promise<void> {
  const { ctx, live, jobManager } = subject ?? {};
  const id = live?.job?.id;
  if (!ctx || !live || !jobManager || !id) return;
  if (savepoint) {
    const directory = savepoint.directory ?? (await releaseSpecOf(ctx, live))?.savepointTarget;
    const { call } = ctx.cache.savepoint(id, trigger);
    if (call.due)
      call.start(() => jobManager.triggerSavepoint(id, trigger, { stop: false, native: savepoint.native, directory }));
    return;
  }
  if (cache.checkpoint?.trigger !== trigger)
    cache.checkpoint = { trigger, call: new Call(cache.deps, 'checkpoint', 2000) };
  if (cache.checkpoint.call.due) cache.checkpoint.call.start(() => jobManager.fullCheckpoint(id));
}
