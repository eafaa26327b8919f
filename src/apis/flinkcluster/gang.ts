// Volcano schedules a cluster's pods all at once, or not at all.
import { compact } from '../../util/compact.ts';
import { roles } from '../../workload/labels.ts';
import type { Strings } from '../../workload/model.ts';
import type { RenderedObject } from '../../workload/object.ts';
import type { PodTemplate } from '../../workload/pod-template.ts';
import type { Resources } from '../../workload/quantity.ts';
import { metadataOf } from '../../workload/render.ts';
import type { RenderInput } from './revision.ts';
import { amountOf, componentOf, replicasOf, resourcesOf } from './settings.ts';
import type { Spec } from './spec.ts';

function schedulerOf({ spec, instance }: RenderInput): Spec['batchScheduler'] {
  const scheduler = spec.batchSchedulerName === undefined ? spec.batchScheduler : { name: spec.batchSchedulerName };
  return scheduler?.name && !instance.trial ? scheduler : undefined;
}

export function gangTemplate(input: RenderInput): PodTemplate {
  const scheduler = schedulerOf(input);
  if (!scheduler) return {};
  return {
    metadata: { annotations: { 'scheduling.k8s.io/group-name': `flink-${input.name}` } },
    spec: { schedulerName: scheduler.name, ...compact({ priorityClassName: scheduler.priorityClassName }) },
  };
}

/** Returns Volcano's PodGroup. The submitter is no member, since it is created only once the others run. */
export function podGroup(input: RenderInput): RenderedObject[] {
  const { spec, owner, instance, name } = input;
  const scheduler = schedulerOf(input);
  if (!scheduler) return [];
  const counts = { jobmanager: 1, taskmanager: replicasOf(spec) };
  const total = (resource: string): number =>
    roles.reduce((sum, role) => {
      const own = componentOf(spec, role);
      const others = [...(own.sidecars ?? []), ...(own.initContainers ?? [])].map(
        ({ resources = {} }) => resources as Resources,
      );
      const claims = (own.volumeClaimTemplates ?? []).map((claim) => (claim.spec.resources ?? {}) as Resources);
      const all = resource === 'storage' ? claims : [resourcesOf(own), ...others];
      return sum + counts[role] * all.reduce((amount, each) => amount + amountOf(each, resource), 0);
    }, 0);
  const amounts = {
    cpu: `${Math.round(total('cpu') * 1000)}m`,
    memory: String(Math.ceil(total('memory'))),
    storage: String(Math.ceil(total('storage'))),
  };
  const minResources = Object.entries(amounts)
    .filter(([, amount]) => Number.parseInt(amount) > 0)
    .flatMap(([resource, amount]) => ['', 'requests.', 'limits.'].map((prefix) => [prefix + resource, amount]));
  const { queue, priorityClassName } = scheduler;
  const fields = {
    minMember: counts.jobmanager + counts.taskmanager,
    minResources: Object.fromEntries(minResources) as Strings,
    ...compact({ queue, priorityClassName }),
  };
  const kind = { apiVersion: 'scheduling.volcano.sh/v1beta1', kind: 'PodGroup' } as const;
  return [
    {
      ...kind,
      metadata: metadataOf({ ...owner, cluster: instance.cluster }, { name: `flink-${name}`, labels: {} }),
      spec: fields,
    },
  ];
}
