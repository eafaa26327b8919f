import type { Cause } from '../../../machines/index.ts';
import type { Host, Owner, Reading } from '../../apis/kind.ts';
import type { KubeObject, OwnerReference } from '../../kube/api.ts';
import { withoutLastApplied } from '../../kube/trim.ts';
import { labels } from '../../workload/labels.ts';
import { keyOf } from '../runtime/keys.ts';
import type { Tuning } from '../runtime/options.ts';
import type { Caches, Ports } from '../runtime/ports.ts';
import type { Scratch } from './cache.ts';
import { readResource } from './desired.ts';
import { belongsTo } from './pod-ownership.ts';
import { hostOf } from './session-cluster.ts';

/** The resource that one pass is about, and the means to work on it. */
export interface Pass {
  /** Its log carries the application's name. */
  ports: Ports;
  tuning: Tuning;
  scratch: Scratch;
  owner: Owner;
  reading: Reading;
  host?: Hosting;
  /** Replaced by each write. */
  resource: KubeObject;
  /** This pass has written the resource or read it from the API server, so it does not act on a stale decision. */
  confirmed: boolean;
}

export interface Hosting extends Host {
  resource: KubeObject;
  /** The id of the cluster that takes jobs. */
  cluster?: string;
}

/** Somebody changed the resource since it was read: decide again. */
export class StaleResource extends Error {}

export function keepLatest(pass: Pass, resource: KubeObject): void {
  pass.resource = pass.scratch.latest = withoutLastApplied(resource);
  pass.confirmed = true;
}

/** Comes before every act. A decision that needed no write has not met the API server's check of its version. */
export async function confirm(pass: Pass): Promise<void> {
  if (pass.confirmed) return;
  const current = await pass.ports.kube.get(pass.ports.kind.type, pass.owner);
  if (current?.metadata.resourceVersion !== pass.resource.metadata.resourceVersion) throw new StaleResource();
  pass.confirmed = true;
}

export function ownerReference({ ports, owner: { name, uid } }: Pass): OwnerReference {
  const { apiVersion, kind } = ports.kind.type;
  return { apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true };
}

export function isOwn({ owner }: Pass, { metadata }: KubeObject): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uid === owner.uid) ?? false;
}

export function nameTaken({ kind, metadata }: Pick<KubeObject, 'kind' | 'metadata'>): Cause {
  const message = `${kind} ${metadata.name} exists and belongs to something else; delete it or rename the application`;
  return { reason: 'NameTaken', message };
}

export function labelOf({ metadata }: Pick<KubeObject, 'metadata'>, label: keyof typeof labels): string | undefined {
  return metadata.labels?.[labels[label]];
}

/** The cached objects of this very resource, not of an earlier one with its name. Budgets for drains are kept apart. */
export function children(pass: Pass, type: Exclude<keyof Caches, 'resources'>, owner = pass.owner): KubeObject[] {
  return pass.ports.caches[type]
    .indexed(keyOf(owner))
    .filter((object) =>
      type === 'Pod'
        ? belongsTo(owner.uid, object)
        : labelOf(object, 'owner') === owner.uid && !labelOf(object, 'drain'),
    );
}

const recheckMs = 600_000;

/**
 * Does `work` if its inputs changed or its time has come. It resolves to whether all was already in order; if not,
 * it is soon done again, since a cache may skip the very change that would have called for that.
 */
export async function keepUp(
  pass: Pass,
  task: { name: string; inputs: string },
  work: () => Promise<boolean>,
): Promise<void> {
  const { upkeep } = pass.scratch;
  const now = pass.ports.clock.elapsed();
  const last = upkeep.get(task.name);
  if (last?.inputs === task.inputs && now < last.againAt) return;
  const inOrder = await work();
  upkeep.set(task.name, { inputs: task.inputs, againAt: now + (inOrder ? recheckMs : 2_000) });
}

export function openPass(scratch: Scratch, resource: KubeObject): Pass {
  const { ports, tuning } = scratch.site;
  const { name, namespace } = resource.metadata;
  const host = hostOf(ports, resource);
  const reading = readResource(ports.kind, resource, scratch, host);
  return {
    ports,
    tuning,
    scratch,
    owner: { name, namespace, uid: scratch.uid },
    reading,
    host,
    resource,
    confirmed: false,
  };
}
