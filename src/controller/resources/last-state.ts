import { type Memory, newestKnownState } from '../../../machines/index.ts';
import { isRefusal, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { confirm, labelOf, type Pass } from '../context/context.ts';

const type = resourceTypes.ConfigMap;

export function lastStateName(application: string): string {
  return `${application}-last-state`;
}

/** Status goes with its resource and an event within the hour, so a ConfigMap with no owner says where the state is. */
export async function leaveLastState(pass: Pass, memory: Memory): Promise<void> {
  const { ports, owner, resource } = pass;
  const path = newestKnownState({ memory });
  const { stateless, onDelete } = pass.reading.policy;
  if (!path || (stateless && onDelete !== 'Savepoint')) return;
  const place = { namespace: owner.namespace, name: lastStateName(owner.name) };
  const data = { path, image: memory.live?.summary.image ?? '', deletedAt: resource.metadata.deletionTimestamp ?? '' };
  try {
    await confirm(pass);
    const old = await ports.kube.get(type, place);
    if (!old)
      await ports.kube.create(type, { metadata: { ...place, labels: { [labels.lastStateOf]: owner.name } }, data });
    else if (labelOf(old, 'lastStateOf') === owner.name) await ports.kube.replace(type, { ...old, data });
  } catch (error) {
    // A namespace that is being deleted takes nothing new, and must not wait for this.
    if (!isRefusal(error, 400, 403, 422)) throw error;
    ports.log.warn('The last state was not recorded in a ConfigMap', { path, error: error.message });
  }
}
