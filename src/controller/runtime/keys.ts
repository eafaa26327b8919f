import type { Kind, SnapshotApi } from '../../apis/kind.ts';
import type { KubeObject, ObjectName } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';

export function keyOf({ namespace, name }: ObjectName): string {
  return `${namespace}/${name}`;
}

export function nameOf(key: string): ObjectName {
  const [namespace = '', name = ''] = key.split('/');
  return { namespace, name };
}

/** The key of the resource that a child object or pod belongs to. */
export function applicationKey({ metadata }: KubeObject): string {
  return keyOf({ namespace: metadata.namespace, name: metadata.labels?.[labels.application] ?? '' });
}

export function sessionClusterKey({ host }: Kind, resource: KubeObject): string {
  return keyOf({ namespace: resource.metadata.namespace, name: host?.nameOf(resource) ?? '' });
}

/** Returns a key that tells apart resources of different kinds with the same name. */
export function subjectKey(kind: string, name: ObjectName): string {
  return `${kind}/${keyOf(name)}`;
}

export function snapshotKey(api: SnapshotApi, resource: KubeObject): string {
  const { kind = '', name = '' } = api.read(resource).subject ?? {};
  return subjectKey(kind, { namespace: resource.metadata.namespace, name });
}
