import { type MachineMemory, newestKnownState } from '../../../machines/index.ts';
import { hasStatusCode, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { assertNotStale, labelOf, type ReconcileContext } from '../context/context.ts';

const type = resourceTypes.ConfigMap;

export function lastStateName(application: string): string {
  return `${application}-last-state`;
}

/**
 * Writes the path of the newest state to a ConfigMap with no owner. Status goes with its resource, and an event within
 * the hour.
 */
export async function leaveLastState(ctx: ReconcileContext, memory: MachineMemory): Promise<void> {
  const { ports, owner, resource } = ctx;
  const path = newestKnownState({ memory });
  const { stateless, onDelete } = ctx.parsed.policy;
  if (!path || (stateless && onDelete !== 'Savepoint')) return;
  const place = { namespace: owner.namespace, name: lastStateName(owner.name) };
  const data = { path, image: memory.live?.summary.image ?? '', deletedAt: resource.metadata.deletionTimestamp ?? '' };
  try {
    await assertNotStale(ctx);
    const old = await ports.kube.get(type, place);
    if (!old)
      await ports.kube.create(type, { metadata: { ...place, labels: { [labels.lastStateOf]: owner.name } }, data });
    else if (labelOf(old, 'lastStateOf') === owner.name) await ports.kube.replace(type, { ...old, data });
  } catch (error) {
    // A namespace that is being deleted takes nothing new, and must not wait for this.
    if (!hasStatusCode(error, 400, 403, 422)) throw error;
    ports.log.warn('The last state was not recorded in a ConfigMap', { path, error: error.message });
  }
}
