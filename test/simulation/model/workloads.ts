import type { V1DeploymentSpec, V1PodTemplateSpec } from '@kubernetes/client-node';
import type { KubeObject } from '../../../src/kube/api.ts';
import { labels } from '../../../src/workload/labels.ts';
import { isWorkload } from '../../../src/workload/object.ts';
import { Pod } from './pods.ts';
import type { World } from './world.ts';

const quotaFailure = { type: 'ReplicaFailure', status: 'True', message: 'pods is forbidden: exceeded quota' };
const jobFailure = { type: 'Failed', status: 'True', reason: 'BackoffLimitExceeded' };

function conditionsOf(kind: string, { isHeldUp, makesNoPod }: { isHeldUp: boolean; makesNoPod: boolean }) {
  if (kind === 'Deployment' && isHeldUp) return [quotaFailure];
  return kind === 'Job' && makesNoPod ? [jobFailure] : undefined;
}

export function createPod(world: World, owner: KubeObject, template: V1PodTemplateSpec, fixedName?: string): void {
  const {
    kind = '',
    metadata: { name, namespace, uid = '' },
  } = owner;
  const serial = ++world.podsMade;
  const ownerReferences = [{ apiVersion: 'apps/v1', kind, name, uid }];
  const metadata = {
    name: fixedName ?? `${name}-${serial}`,
    namespace,
    labels: { ...template.metadata?.labels, ...(fixedName && { 'statefulset.kubernetes.io/pod-name': fixedName }) },
    ownerReferences,
  };
  const pod = world.api.create('Pod', { metadata, spec: template.spec });
  world.pods.set(metadata.name, new Pod(world, pod, `10.0.${serial >> 8}.${serial & 255}`));
}

/** The controllers of Deployments, StatefulSets and Jobs, with no ReplicaSet between a Deployment and its pods. */
export function runWorkloads(world: World): void {
  const { api, time, random } = world;
  const due = new Set<string>();
  const spentJobs = new Set<string | undefined>();

  function worth({ metadata }: KubeObject): number {
    const cost = Number(metadata.annotations?.['controller.kubernetes.io/pod-deletion-cost'] ?? 0);
    return world.pods.get(metadata.name)?.ready ? cost : -100;
  }

  /** The names of the pods that it would make now. An empty one is made up. */
  function lacking({ kind, metadata, spec }: KubeObject, pods: KubeObject[]): string[] {
    const { replicas = 1, backoffLimit } = spec as { replicas?: number; backoffLimit?: number };
    if (kind === 'StatefulSet') {
      return Array.from({ length: replicas }, (_, index) => `${metadata.name}-${index}`).filter(
        (name) => !api.get('Pod', name),
      );
    }
    return backoffLimit === 0 && spentJobs.has(metadata.uid) ? [] : Array(replicas - pods.length).fill('');
  }

  function reconcile(kind: string, name: string): void {
    const workload = api.get(kind, name);
    if (!workload || workload.metadata.deletionTimestamp) return;
    const { uid, labels: own = {} } = workload.metadata;
    const { replicas = 1, template } = workload.spec as V1DeploymentSpec;
    const overQuota = world.troubles.has('podQuota');
    const pods = api
      .list('Pod', { [labels.role]: own[labels.role]! })
      .filter(({ metadata: pod }) => pod.ownerReferences?.[0]?.uid === uid && !pod.deletionTimestamp);
    pods.sort(
      kind === 'StatefulSet' ? (a, b) => a.metadata.name.localeCompare(b.metadata.name) : (a, b) => worth(b) - worth(a),
    );
    for (const surplus of pods.splice(replicas)) api.delete('Pod', surplus.metadata.name);
    const wanted = lacking(workload, pods);
    for (const podName of overQuota ? [] : wanted) {
      spentJobs.add(uid);
      createPod(world, workload, template, podName || undefined);
    }
    const isHeldUp = wanted.length > 0 && overQuota;
    const availableReplicas = pods.filter(({ metadata }) => world.pods.get(metadata.name)?.ready).length;
    const conditions = conditionsOf(kind, { isHeldUp, makesNoPod: pods.length + wanted.length === 0 });
    const known = (workload.status ?? {}) as { availableReplicas?: number; conditions?: object[] };
    if ((known.availableReplicas ?? 0) !== availableReplicas || !known.conditions !== !conditions) {
      api.replaceStatus(kind, {
        ...workload,
        status: { availableReplicas, readyReplicas: availableReplicas, conditions },
      });
    }
    if (isHeldUp) schedule(kind, name, 2000);
  }

  function schedule(kind: string, name: string, ms: number): void {
    if (due.has(kind + name)) return;
    due.add(kind + name);
    time.after(ms, () => due.delete(kind + name) && reconcile(kind, name));
  }

  api.watchers.add(({ kind, metadata }, gone) => {
    if (kind === 'Pod' && !gone) world.pods.get(metadata.name)?.notice(metadata.deletionTimestamp !== undefined);
    const subject = kind === 'Pod' ? metadata.ownerReferences?.[0] : { kind, name: metadata.name };
    if (isWorkload(subject?.kind)) schedule(subject!.kind!, subject!.name, random.between(0, 10));
  });
}
