import type { Cause } from '../../../machines/index.ts';
import type { Owner, ParsedResource, SessionClusterRef } from '../../apis/kind.ts';
import type { KubeObject, OwnerReference } from '../../kube/api.ts';
import { withoutLastApplied } from '../../kube/trim.ts';
import { labels } from '../../workload/labels.ts';
import { keyOf } from '../runtime/keys.ts';
import type { ControllerOptions } from '../runtime/options.ts';
import type { Caches, Ports } from '../runtime/ports.ts';
import type { ResourceCache } from './cache.ts';
import { readResource } from './desired.ts';
import { belongsTo } from './pod-ownership.ts';
import { sessionClusterOf } from './session-cluster.ts';

/** The resource that one reconcile is about, and the means to work on it. */
export interface ReconcileContext {
  /** Its log carries the application's name. */
  ports: Ports;
  options: ControllerOptions;
  cache: ResourceCache;
  owner: Owner;
  parsed: ParsedResource;
  host?: SessionCluster;
  /** Replaced by each write. */
  resource: KubeObject;
  /** This reconcile has written the resource or read it from the API server, so its decision is not stale. */
  confirmed: boolean;
}

export interface SessionCluster extends SessionClusterRef {
  resource: KubeObject;
  /** The id of the cluster that takes jobs. */
  cluster?: string;
  /** Its cluster is about to be replaced, or is being replaced. */
  isReplaced?: boolean;
}

/** Somebody changed the resource since it was read: decide again. */
export class StaleResource extends Error {}

export function keepLatest(ctx: ReconcileContext, resource: KubeObject): void {
  ctx.resource = ctx.cache.latest = withoutLastApplied(resource);
  ctx.confirmed = true;
}

/**
 * Throws `StaleResource` if the resource has changed since it was read. Call it before every act: a decision that
 * needed no status write has not met the API server's check of its version.
 */
export async function assertNotStale(ctx: ReconcileContext): Promise<void> {
  if (ctx.confirmed) return;
  const current = await ctx.ports.kube.get(ctx.ports.kind.type, ctx.owner);
  if (current?.metadata.resourceVersion !== ctx.resource.metadata.resourceVersion) throw new StaleResource();
  ctx.confirmed = true;
}

export function ownerReference({ ports, owner: { name, uid } }: ReconcileContext): OwnerReference {
  const { apiVersion, kind } = ports.kind.type;
  return { apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true };
}

export function isOwn({ owner }: ReconcileContext, { metadata }: KubeObject): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uid === owner.uid) ?? false;
}

export function nameTaken({ kind, metadata }: Pick<KubeObject, 'kind' | 'metadata'>): Cause {
  const message = `${kind} ${metadata.name} exists and belongs to something else; delete it or rename the application`;
  return { reason: 'NameTaken', message };
}

export function labelOf({ metadata }: Pick<KubeObject, 'metadata'>, label: keyof typeof labels): string | undefined {
  return metadata.labels?.[labels[label]];
}

/**
 * Returns the cached objects of this very resource, and not those of an earlier one with its name. The budgets for
 * drains are left out.
 */
export function children(
  ctx: ReconcileContext,
  type: Exclude<keyof Caches, 'resources'>,
  owner = ctx.owner,
): KubeObject[] {
  return ctx.ports.caches[type]
    .indexed(keyOf(owner))
    .filter((object) =>
      type === 'Pod'
        ? belongsTo(owner.uid, object)
        : labelOf(object, 'owner') === owner.uid && !labelOf(object, 'drain'),
    );
}

const recheckMs = 600_000;

/**
 * Runs `work` if its inputs changed or ten minutes have passed. `work` resolves to whether all was already in order. If
 * not, it runs again soon, since a watch may skip the very change that would have called for that.
 */
export async function runIfChanged(
  ctx: ReconcileContext,
  task: { name: string; inputs: string },
  work: () => Promise<boolean>,
): Promise<void> {
  const { lastRuns } = ctx.cache;
  const now = ctx.ports.clock.elapsed();
  const last = lastRuns.get(task.name);
  if (last?.inputs === task.inputs && now < last.againAt) return;
  const inOrder = await work();
  lastRuns.set(task.name, { inputs: task.inputs, againAt: now + (inOrder ? recheckMs : 2_000) });
}

export function newContext(cache: ResourceCache, resource: KubeObject): ReconcileContext {
  const { ports, options } = cache.deps;
  const { name, namespace } = resource.metadata;
  const host = sessionClusterOf(ports, resource);
  const parsed = readResource(ports.kind, resource, cache, host);
  return {
    ports,
    options,
    cache,
    owner: { name, namespace, uid: cache.uid },
    parsed,
    host,
    resource,
    confirmed: false,
  };
}
