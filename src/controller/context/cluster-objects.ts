import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { isWorkload, workloadKinds } from '../../workload/object.ts';
import { children, labelOf, type ReconcileContext } from './context.ts';
import { listPods } from './pod-ownership.ts';
import { podOwnerOf } from './session-cluster.ts';

export function ofCluster(cluster: string | undefined): (object: KubeObject) => boolean {
  return (object) => cluster !== undefined && labelOf(object, 'cluster') === cluster;
}

/** Returns the cached pods of the cluster with this id. */
export function podsIn(ctx: ReconcileContext, id: string): KubeObject[] {
  const { owner, cluster } = podOwnerOf(ctx, id);
  return children(ctx, 'Pod', owner).filter(ofCluster(cluster));
}

export function workloadsIn(ctx: ReconcileContext, id: string): KubeObject[] {
  const { owner, cluster } = podOwnerOf(ctx, id);
  return workloadKinds.flatMap((kind) => children(ctx, kind, owner)).filter(ofCluster(cluster));
}

/** Lists the cluster's pods from the API server itself, for the few questions that a lagging cache must not answer. */
export async function listPodsIn(ctx: ReconcileContext, id: string): Promise<KubeObject[]> {
  const { owner, cluster } = podOwnerOf(ctx, id);
  return cluster ? (await listPods(ctx.ports.kube, ctx.ports.kind, owner)).filter(ofCluster(cluster)) : [];
}

export async function listWorkloads({ ports: { kube, kind }, owner }: ReconcileContext): Promise<KubeObject[]> {
  const types = kind.children.filter(isWorkload).map((child) => resourceTypes[child]);
  const lists = await Promise.all(types.map((type) => kube.list(type, owner.namespace, { [labels.owner]: owner.uid })));
  return lists.flat();
}
