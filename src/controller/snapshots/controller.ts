import { isRefusal } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import { type Controller, newer, withFields } from '../controller.ts';
import { keyOf, nameOf } from '../runtime/keys.ts';
import { followNamespaces, isServed, leaveIfEnding } from '../runtime/namespaces.ts';
import { defaultTuning, retryDelay, type Tuning } from '../runtime/options.ts';
import type { Ports } from '../runtime/ports.ts';
import { KeyQueue } from '../runtime/work-queue.ts';
import type { Desk } from './context.ts';
import { runSnapshotPass } from './reconcile.ts';

/** Keeps every snapshot resource moving. `byKind` has the ports of each kind that one can refer to. */
export function startSnapshotController(byKind: Ports[], settings: Partial<Tuning> = {}): Controller | undefined {
  const [ports] = byKind;
  if (!ports?.snapshots) return undefined;
  const { api, resources } = ports.snapshots;
  const tuning = { ...defaultTuning, ...settings };
  const desks = new Map<string, Desk>();
  const queue = new KeyQueue(ports.clock, work);

  async function work(key: string): Promise<number | undefined> {
    const cached = resources.get(nameOf(key));
    if (desks.get(key)?.uid !== cached?.metadata.uid) desks.delete(key);
    if (!cached || !ports) return undefined;
    if (!isServed(ports, cached)) return leaveIfEnding(ports, api, cached);
    const log = withFields(ports.log, { snapshot: cached.metadata.name, namespace: cached.metadata.namespace });
    const site = { ports: { ...ports, log }, tuning, wake: () => queue.add(key) };
    const desk = desks.get(key) ?? { uid: cached.metadata.uid, site, byKind, api, failures: 0 };
    desks.set(key, desk);
    try {
      const delay = await runSnapshotPass(desk, newer(cached, desk.latest));
      desk.failures = 0;
      if (delay === undefined) desk.subject = undefined;
      return delay;
    } catch (error) {
      if (!isRefusal(error, 404, 409)) log.error('A pass failed', { error: messageOf(error) });
      return retryDelay(tuning, ++desk.failures);
    }
  }

  resources.onChange(({ metadata }) => queue.add(keyOf(metadata)));
  followNamespaces(ports, resources, queue);
  for (const { metadata } of resources.all()) queue.add(keyOf(metadata));
  return { stop: () => queue.stop(), queueDepth: () => queue.depth };
}
