// The PodDisruptionBudgets that hold a drain back. `kubectl drain` evicts within moments of its cordon, so they must be
// there beforehand.
import type { V1PodDisruptionBudgetSpec } from '@kubernetes/client-node';
import { isServing, type MachineMemory, type Version } from '../../../machines/index.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { selects } from '../../kube/selector.ts';
import { labels } from '../../workload/labels.ts';
import type { Strings } from '../../workload/model.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { disruptionBudget } from '../../workload/render.ts';
import { podsIn } from '../context/cluster-objects.ts';
import { assertNotStale, labelOf, type ReconcileContext, runIfChanged } from '../context/context.ts';
import { isEvictable, nodeOf } from '../context/pods.ts';
import { keyOf } from '../runtime/keys.ts';
import { ensureOptionalObjects } from './objects.ts';

const type = resourceTypes.PodDisruptionBudget;

/** Creates and deletes the resource's budgets for drains. With no memory, all are deleted. */
export async function reconcileBudgets(ctx: ReconcileContext, memory: MachineMemory | undefined): Promise<void> {
  const { ports, owner } = ctx;
  const cached = ports.caches.PodDisruptionBudget.indexed(keyOf(owner)).filter(
    (each) => labelOf(each, 'owner') === owner.uid,
  );
  const existing = cached.filter((each) => labelOf(each, 'drain'));
  const held = memory ? heldClusters(ctx, memory) : [];
  if (held.length + existing.length === 0) return;
  const inputs = [
    memory?.drain?.state,
    ...held.map(({ cluster, pods }) => [cluster, pods.length]),
    ...cached.map(({ metadata }) => [metadata.uid, metadata.generation]),
  ].join();
  await runIfChanged(ctx, { name: 'budgets', inputs }, async () => {
    // No budget is created for pods that one of the user's covers. Kubernetes refuses to evict a pod with two, and a
    // drain gives up at that.
    const others = held.length > 0 ? await ports.kube.list(type, owner.namespace, {}) : [];
    const isCovered = ({ metadata }: KubeObject): boolean =>
      others.some(
        (each) =>
          !labelOf(each, 'drain') && selects((each.spec as V1PodDisruptionBudgetSpec).selector, metadata.labels),
      );
    const wanted = held.filter(({ pods }) => !pods.some(isCovered)).map((each) => budgetOf(ctx, each));
    const unwanted = existing.filter(({ metadata }) => !wanted.some((each) => each.metadata.name === metadata.name));
    for (const { metadata } of unwanted) {
      await assertNotStale(ctx);
      await ports.kube.delete(type, { ...metadata, uid: metadata.uid ?? '' }, 'Background');
    }
    return (await ensureOptionalObjects(ctx, wanted, 'budgets')) && unwanted.length === 0;
  });
}

interface Held {
  cluster: string;
  pods: KubeObject[];
}

function heldClusters(ctx: ReconcileContext, memory: MachineMemory): Held[] {
  const { nodes, kind } = ctx.ports;
  const { live, candidate, drain } = memory;
  if (!nodes || kind.host || ctx.parsed.requests.stayOnDrain || drain?.state === 'allowing') return [];
  const heldOf = (version: Version | undefined): Held[] => {
    if (!version || (version === candidate && version.cluster === live?.cluster && !version.job)) return [];
    const pods = podsIn(ctx, version.cluster).filter(isEvictable);
    const places = pods.flatMap((pod) => nodeOf(pod) ?? []);
    // A cluster that is about to take the job over is protected too, unless it would have to move at once.
    const isNext = version === candidate && live && !version.trial && !places.some((node) => nodes.isLeaving(node));
    const isWorthIt = isServing(version, memory, ctx.parsed.session) || isNext;
    const mayStand = drain !== undefined || places.every((node) => nodes.isHeldAhead(node));
    return isWorthIt && mayStand && places.length > 0 ? [{ cluster: version.cluster, pods }] : [];
  };
  return [...heldOf(live), ...heldOf(candidate)];
}

/**
 * The budget uses `minAvailable`. `maxUnavailable` would not work, since Kubernetes cannot count the pods of a Job, or
 * those that Flink creates.
 */
function budgetOf({ owner }: ReconcileContext, { cluster, pods }: Held): RenderedObject {
  const isAdopted = pods.some((pod) => !labelOf(pod, 'owner'));
  return disruptionBudget(owner, {
    name: `${owner.name}-${cluster}-drain`,
    labels: { [labels.drain]: 'true' },
    selector: isAdopted ? sharedLabels(pods) : { [labels.owner]: owner.uid, [labels.cluster]: cluster },
    limit: { minAvailable: pods.length },
  });
}

/** Adopted pods are selected by the labels that they share, since they have ours only in the cache. */
function sharedLabels(pods: KubeObject[]): Strings {
  const isShared = ([key, value]: [string, string]): boolean =>
    !key.startsWith('flink.k8s.io/') && pods.every(({ metadata }) => metadata.labels?.[key] === value);
  return Object.fromEntries(Object.entries(pods[0]?.metadata.labels ?? {}).filter(isShared));
}
