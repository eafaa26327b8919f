import { adoptedMemory, type Announcement, type Desired, type Memory } from '../../../machines/index.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { isWorkload, type ObjectKind } from '../../workload/object.ts';
import { confirm, labelOf, ownerReference, type Pass } from '../context/context.ts';
import { keepRevisions } from '../context/revisions.ts';

/**
 * Makes a memory of what another operator left, if it left anything. It is recorded by the pass, so all of this may be
 * done again.
 */
export async function takeOver(
  pass: Pass,
  desired: Desired,
): Promise<{ memory: Memory } | { problem: string } | undefined> {
  const { ports, owner, scratch, resource } = pass;
  const found = await labelled(pass);
  const workloads = found.filter((object) => isWorkload(object.kind) && isOwnedBy(object, [owner.uid]));
  const estate = ports.kind.adoption.estate(resource, workloads);
  if (!estate || 'problem' in estate) return estate;

  for (const { cluster, pinned } of [estate.live, ...(estate.candidate ? [estate.candidate] : [])]) {
    scratch.releases.set(cluster, { pinned, release: ports.kind.release(owner, pinned) });
  }
  const memory = adoptedMemory(estate, desired, { now: ports.clock.now(), freshId: ports.random.hex(8) });
  await keepRevisions(pass, memory);
  const owners = [owner.uid, ...workloads.map(({ metadata }) => metadata.uid)];
  for (const object of found) if (isOwnedBy(object, owners)) await mark(pass, object);
  return { memory };
}

function isOwnedBy({ metadata }: KubeObject, uids: (string | undefined)[]): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uids.includes(uid)) ?? false;
}

async function labelled({ ports: { kind, kube }, owner }: Pass): Promise<KubeObject[]> {
  const [selector = {}] = kind.adoption.selectors(owner.name);
  const found: KubeObject[] = [];
  for (const child of kind.children.filter((each) => each !== 'PodGroup')) {
    found.push(...(await kube.list(resourceTypes[child], owner.namespace, selector)));
  }
  return found;
}

/** With our labels it is watched, and is removed if its cluster is not wanted. As the resource's own, it can outlive it. */
async function mark(pass: Pass, object: KubeObject): Promise<void> {
  const { ports, owner } = pass;
  const ours = ports.kind.adoption.labelsFor(object);
  const isDirect = isOwnedBy(object, [owner.uid]);
  if (labelOf(object, 'owner') || (isDirect && !ours[labels.application])) return;
  const metadata = {
    ...object.metadata,
    labels: { ...object.metadata.labels, ...ours, [labels.application]: owner.name, [labels.owner]: owner.uid },
    ...(!isDirect && { ownerReferences: [ownerReference(pass)] }),
  };
  await confirm(pass);
  await ports.kube.replace(resourceTypes[object.kind as ObjectKind], { ...object, metadata });
}

export function adoptionNotice({ live }: Memory): Announcement {
  const message = `Took over ${live?.job ? `job ${live.job.id} on ` : ''}cluster ${live?.cluster}, with no restart`;
  return { severity: 'Normal', reason: 'Adopted', message };
}
