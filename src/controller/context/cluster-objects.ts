import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { isWorkload, workloadKinds } from '../../workload/object.ts';
import { children, labelOf, type Pass } from './context.ts';
import { listPods } from './pod-ownership.ts';
import { siteOf } from './session-cluster.ts';

export const ofCluster = (cluster: string | undefined) => (object: KubeObject) =>
  cluster !== undefined && labelOf(object, 'cluster') === cluster;

export function podsIn(pass: Pass, id: string): KubeObject[] {
  const { owner, cluster } = siteOf(pass, id);
  return children(pass, 'Pod', owner).filter(ofCluster(cluster));
}

export function workloadsIn(pass: Pass, id: string): KubeObject[] {
  const { owner, cluster } = siteOf(pass, id);
  return workloadKinds.flatMap((kind) => children(pass, kind, owner)).filter(ofCluster(cluster));
}

/** Asks the API server itself, for the few questions that a lagging cache must not answer. */
export async function listPodsIn(pass: Pass, id: string): Promise<KubeObject[]> {
  const { owner, cluster } = siteOf(pass, id);
  return cluster ? (await listPods(pass.ports.kube, pass.ports.kind, owner)).filter(ofCluster(cluster)) : [];
}

export async function listWorkloads({ ports: { kube, kind }, owner }: Pass): Promise<KubeObject[]> {
  const types = kind.children.filter(isWorkload).map((child) => resourceTypes[child]);
  const lists = await Promise.all(types.map((type) => kube.list(type, owner.namespace, { [labels.owner]: owner.uid })));
  return lists.flat();
}
