import {
  decideOnSnapshot,
  type SnapshotEffect,
  type SnapshotMemory,
  type SnapshotState,
} from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { contains, sameJson } from '../../util/json.ts';
import { summarise } from '../context/desired.ts';
import { releaseOf } from '../context/revisions.ts';
import { Call } from '../runtime/calls.ts';
import { type Desk, subjectOf } from './context.ts';
import { type Look, observeSnapshot } from './observe.ts';

const busyMs = 1000;

/** Observe, decide, record, act, as for an application. Resolves to the delay before the next pass, if one is needed. */
export async function runSnapshotPass(desk: Desk, resource: KubeObject): Promise<number | undefined> {
  const { api, site } = desk;
  const { clock, random } = site.ports;
  const { deletionTimestamp, finalizers = [] } = resource.metadata;
  desk.latest = resource;
  if (deletionTimestamp && !finalizers.includes(api.finalizer)) return undefined;
  const reading = api.read(resource);
  const before = api.recall(resource);
  const error = before.state === 'TRIGGER_PENDING' && !deletionTimestamp ? summarise(reading.errors) : undefined;
  if (error) return record(desk, before.state, { ...before.memory, error }).then(() => undefined);
  if (isOver(before.state) && !deletionTimestamp)
    return record(desk, before.state, before.memory).then(() => undefined);

  const look = { desk, resource, reading, subject: await subjectOf(desk, resource.metadata.namespace, reading) };
  const { state, memory, effects } = decideOnSnapshot(before.state, {
    memory: before.memory,
    desired: { ...reading.desired, deletedAt: deletionTimestamp ? Date.parse(deletionTimestamp) : undefined },
    observed: await observeSnapshot(look, before.state, before.memory),
    now: clock.now(),
    freshTrigger: random.hex(32),
  });
  await record(desk, state, memory);
  for (const effect of effects) await act(look, effect, memory);
  return isOver(state) && !deletionTimestamp ? undefined : busyMs;
}

const isOver = (state: SnapshotState): boolean => state !== 'TRIGGER_PENDING' && state !== 'IN_PROGRESS';

/**
 * The finalizer comes first, so that no savepoint is taken that a deletion could miss. The label of the state comes last,
 * so that whoever selects a snapshot by it finds the status that goes with it.
 */
async function record(desk: Desk, state: SnapshotState, memory: SnapshotMemory): Promise<void> {
  const { api, site } = desk;
  const { metadata } = desk.latest as KubeObject;
  if (!metadata.finalizers?.includes(api.finalizer)) await mark(desk, api.recall(desk.latest as KubeObject).state);
  const [resource, status] = [desk.latest as KubeObject, api.status(state, memory)];
  if (!sameJson(status, resource.status))
    desk.latest = await site.ports.kube.replaceStatus(api.type, { ...resource, status });
  await mark(desk, state);
}

/** Gives the resource the finalizer, and the labels of this state. */
async function mark(desk: Desk, state: SnapshotState): Promise<void> {
  const { api, site } = desk;
  const resource = desk.latest as KubeObject;
  const { finalizers = [], labels, resourceVersion, deletionTimestamp } = resource.metadata;
  const wanted = api.labels(resource, state);
  const isHeld = finalizers.includes(api.finalizer);
  if (deletionTimestamp || (isHeld && contains(labels, wanted))) return;
  const metadata = {
    resourceVersion,
    labels: wanted,
    finalizers: isHeld ? finalizers : [...finalizers, api.finalizer],
  };
  desk.latest = await site.ports.kube.patch(api.type, resource.metadata, { metadata });
}

async function act(look: Look, effect: SnapshotEffect, { trigger = '', path = '' }: SnapshotMemory): Promise<void> {
  const { desk, subject } = look;
  const { ports } = desk.site;
  const resource = desk.latest as KubeObject;
  if (effect.type === 'announce') return ports.announce(resource, effect.params);
  if (effect.type === 'take') return take(look, trigger);
  if (effect.type === 'dispose') {
    const { pass, jobManager } = subject ?? {};
    const call = pass?.scratch.disposal(path);
    if (call?.due && jobManager) call.start(() => jobManager.disposeOfSavepoint(path));
    return;
  }
  const { finalizers = [], resourceVersion } = resource.metadata;
  const metadata = { resourceVersion, finalizers: finalizers.filter((name) => name !== desk.api.finalizer) };
  desk.latest = await ports.kube.patch(desk.api.type, resource.metadata, { metadata });
}

async function take({ desk, reading: { savepoint }, subject }: Look, trigger: string): Promise<void> {
  const { pass, live, jobManager } = subject ?? {};
  const id = live?.job?.id;
  if (!pass || !live || !jobManager || !id) return;
  if (savepoint) {
    const directory = savepoint.directory ?? (await releaseOf(pass, live))?.savepointTarget;
    const { call } = pass.scratch.savepoint(id, trigger);
    if (call.due)
      call.start(() => jobManager.triggerSavepoint(id, trigger, { stop: false, native: savepoint.native, directory }));
    return;
  }
  if (desk.checkpoint?.trigger !== trigger)
    desk.checkpoint = { trigger, call: new Call(desk.site, 'checkpoint', 2000) };
  if (desk.checkpoint.call.due) desk.checkpoint.call.start(() => jobManager.fullCheckpoint(id));
}
