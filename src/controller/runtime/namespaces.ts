import type { Api } from '../../apis/kind.ts';
import { hasStatusCode, type KubeObject, type ObjectCache } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import { keyOf } from './keys.ts';
import type { Ports } from './ports.ts';
import type { WorkQueue } from './work-queue.ts';

const retryMs = 200;

export function isServed({ namespaces }: Ports, { metadata }: KubeObject): boolean {
  return (namespaces?.stateOf(metadata.namespace) ?? 'served') === 'served';
}

export function followNamespaces({ namespaces }: Ports, resources: ObjectCache, queue: WorkQueue): void {
  namespaces?.onChange((namespace) => {
    for (const { metadata } of resources.all()) if (metadata.namespace === namespace) queue.add(keyOf(metadata));
  });
}

/**
 * Removes our finalizer from a resource whose namespace is being deleted. Our Role goes with the namespace, so later
 * nobody could; the pods go first in any case. Resolves to the delay before another try, if one is needed.
 */
export async function leaveIfEnding(ports: Ports, api: Api, { metadata }: KubeObject): Promise<number | undefined> {
  const { namespace, resourceVersion, finalizers = [] } = metadata;
  if (ports.namespaces?.stateOf(namespace) !== 'ending' || !finalizers.includes(api.finalizer)) return undefined;
  const patch = { metadata: { resourceVersion, finalizers: finalizers.filter((name) => name !== api.finalizer) } };
  try {
    await ports.priorityClients.forEdits.patch(api.type, metadata, patch);
    return undefined;
  } catch (error) {
    if (!hasStatusCode(error, 403, 404)) return retryMs;
    ports.log.warn('A finalizer was not removed', { namespace, name: metadata.name, error: messageOf(error) });
    return undefined;
  }
}
