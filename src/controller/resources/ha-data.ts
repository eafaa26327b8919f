import { type Memory, placements, type Version } from '../../../machines/index.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { listPodsIn, podsIn } from '../context/cluster-objects.ts';
import { children, confirm, keepUp, labelOf, ownerReference, type Pass } from '../context/context.ts';
import { releaseOf } from '../context/revisions.ts';

const type = resourceTypes.ConfigMap;

/**
 * Flink's Kubernetes HA leaves its ConfigMaps behind. They are claimed while their cluster runs, and removed once its
 * pods are gone. They get no `application` label: a leader rewrites its own every few seconds, so none is watched.
 */
export async function keepHaData(pass: Pass, memory: Memory): Promise<void> {
  const { ports, owner, scratch } = pass;
  const standing = placements(memory).flatMap(({ version, form }) => (form === 'whole' ? version : []));
  const available = standing.filter((version) => version.highlyAvailable);
  scratch.hasHaData ||= available.length > 0;
  if (!scratch.hasHaData) return;
  const withPods = new Set(children(pass, 'Pod').map((pod) => labelOf(pod, 'cluster')));
  const stage = ({ cluster, job }: Version): string =>
    `${cluster}:${Boolean(scratch.cluster(cluster).capacity)}:${job?.accepted && job.id}`;
  await keepUp(pass, { name: 'HA data', inputs: [...available.map(stage), ...withPods].join() }, async () => {
    for (const version of available) await claim(pass, version);
    const claimed = await ports.kube.list(type, owner.namespace, { [labels.owner]: owner.uid });
    const isStanding = (cluster?: string): boolean => standing.some((version) => version.cluster === cluster);
    const left = claimed.filter(
      (each) => !labelOf(each, 'application') && labelOf(each, 'cluster') && !isStanding(labelOf(each, 'cluster')),
    );
    for (const each of left) if (!withPods.has(labelOf(each, 'cluster'))) await removeIfUnused(pass, each);
    scratch.hasHaData = available.length > 0 || left.length > 0;
    return left.length === 0;
  });
}

/**
 * On deletion they would be collected while their JobManager still runs, and it would write them anew. Owned by its
 * pods, they go only after it.
 */
export async function leaveHaDataToPods(pass: Pass, memory: Memory): Promise<void> {
  for (const { version } of placements(memory).filter(
    (each) => each.version.highlyAvailable && each.form === 'whole',
  )) {
    const pods = podsIn(pass, version.cluster).filter((pod) => labelOf(pod, 'role') === 'jobmanager');
    const ownerReferences = pods.map(({ metadata: { name, uid } }) => ({ apiVersion: 'v1', kind: 'Pod', name, uid }));
    for (const { metadata } of pods.length > 0 ? await writtenByFlink(pass, version) : []) {
      await confirm(pass);
      await pass.ports.kube.patch(type, metadata, { metadata: { ownerReferences } });
    }
  }
}

export async function writtenByFlink(pass: Pass, version: Version): Promise<KubeObject[]> {
  const selector = (await releaseOf(pass, version))?.haLabels({ cluster: version.cluster, mode: version.mode });
  const found = selector ? await pass.ports.kube.list(type, pass.owner.namespace, selector) : [];
  return found.filter(
    ({ metadata }) => /-(config-map|leader)$/.test(metadata.name) && !metadata.labels?.[labels.application],
  );
}

async function claim(pass: Pass, version: Version): Promise<void> {
  const { ports, owner } = pass;
  const found = await writtenByFlink(pass, version);
  // A session cluster's data is for the next one too: jobs that no resource stands for live on through it.
  const ours = { [labels.owner]: owner.uid, ...(!pass.reading.session && { [labels.cluster]: version.cluster }) };
  for (const { metadata } of found.filter((each) => !each.metadata.ownerReferences?.length)) {
    await confirm(pass);
    await ports.kube.patch(type, metadata, { metadata: { labels: ours, ownerReferences: [ownerReference(pass)] } });
  }
}

async function removeIfUnused(pass: Pass, object: KubeObject): Promise<void> {
  if ((await listPodsIn(pass, labelOf(object, 'cluster') ?? '')).length > 0) return;
  await confirm(pass);
  await pass.ports.kube.delete(type, { ...object.metadata, uid: object.metadata.uid ?? '' });
}
