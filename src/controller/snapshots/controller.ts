import { hasStatusCode } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import { type Controller, newer, withFields } from '../controller.ts';
import { keyOf, nameOf } from '../runtime/keys.ts';
import { followNamespaces, isServed, leaveIfEnding } from '../runtime/namespaces.ts';
import { type ControllerOptions, defaultOptions, retryDelay } from '../runtime/options.ts';
import type { Ports } from '../runtime/ports.ts';
import { WorkQueue } from '../runtime/work-queue.ts';
import type { SnapshotCache } from './context.ts';
import { reconcileSnapshot } from './reconcile.ts';

/**
 * Starts to reconcile every snapshot resource, if they are served. `byKind` has the ports of each kind that one can
 * refer to.
 */
export function startSnapshotController(
  byKind: Ports[],
  settings: Partial<ControllerOptions> = {},
): Controller | undefined {
  const [ports] = byKind;
  if (!ports?.snapshots) return undefined;
  const { api, resources } = ports.snapshots;
  const options = { ...defaultOptions, ...settings };
  const caches = new Map<string, SnapshotCache>();
  const queue = new WorkQueue(ports.clock, work);

  async function work(key: string): Promise<number | undefined> {
    const cached = resources.get(nameOf(key));
    if (caches.get(key)?.uid !== cached?.metadata.uid) caches.delete(key);
    if (!cached || !ports) return undefined;
    if (!isServed(ports, cached)) return leaveIfEnding(ports, api, cached);
    const log = withFields(ports.log, { snapshot: cached.metadata.name, namespace: cached.metadata.namespace });
    const deps = { ports: { ...ports, log }, options, wake: () => queue.add(key) };
    const cache = caches.get(key) ?? { uid: cached.metadata.uid, deps, byKind, api, failures: 0 };
    caches.set(key, cache);
    try {
      const delay = await reconcileSnapshot(cache, newer(cached, cache.latest));
      cache.failures = 0;
      if (delay === undefined) cache.subject = undefined;
      return delay;
    } catch (error) {
      if (!hasStatusCode(error, 404, 409)) log.error('Reconcile failed', { error: messageOf(error) });
      return retryDelay(options, ++cache.failures);
    }
  }

  resources.onChange(({ metadata }) => queue.add(keyOf(metadata)));
  followNamespaces(ports, resources, queue);
  for (const { metadata } of resources.all()) queue.add(keyOf(metadata));
  return { stop: () => queue.stop(), queueDepth: () => queue.depth };
}
