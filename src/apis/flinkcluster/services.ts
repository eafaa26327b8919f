import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import type { Strings } from '../../workload/model.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { ingress, service, verbatim } from '../../workload/render.ts';
import type { Owner } from '../kind.ts';
import { clusterNameOf } from '../shared/pods.ts';
import { baseLabels, componentLabels, type } from './names.ts';
import { cleanupAfter } from './policy.ts';
import type { RenderInput } from './revision.ts';
import { namedPorts } from './settings.ts';
import type { Spec } from './spec.ts';

const serviceTypes = {
  Cluster: 'ClusterIP',
  VPC: 'LoadBalancer',
  External: 'LoadBalancer',
  NodePort: 'NodePort',
  Headless: undefined,
} as const;

const internalBalancer = {
  'networking.gke.io/load-balancer-type': 'Internal',
  'networking.gke.io/internal-load-balancer-allow-global-access': 'true',
};

/**
 * Returns the objects that outlast clusters. Fields that need no restart are taken from `current`, the spec as it is
 * now.
 */
export function stableObjects(input: RenderInput, active: boolean, current: Spec): RenderedObject[] {
  const { owner, instance } = input;
  if (cleanupAfter(current, instance.ended) === 'DeleteCluster') return [];
  const coloured = instance.colour ? [jobManagerService(input, `${owner.name}-${instance.colour}`, current)] : [];
  if (!active) return coloured;
  const workers = service(owner, {
    name: `${owner.name}-taskmanager`,
    labels: componentLabels(owner.name, 'taskmanager'),
    selector: componentLabels(servedName(input), 'taskmanager'),
    ports: namedPorts(input.spec, 'taskmanager'),
  });
  return [
    ...coloured,
    jobManagerService(input, owner.name, current),
    workers,
    ...route(owner, current),
    ...budget(input, current),
    ...autoscaler(owner, current),
  ];
}

const servedName = ({ owner, instance }: RenderInput): string =>
  clusterNameOf(owner.name, { ...instance, trial: false });

function jobManagerService(input: RenderInput, prefix: string, { jobManager = {} }: Spec): RenderedObject {
  const { accessScope = 'Cluster', ServiceLabels, ServiceAnnotations } = jobManager;
  return service(input.owner, {
    name: `${prefix}-jobmanager`,
    labels: { ...ServiceLabels, ...componentLabels(input.owner.name, 'jobmanager') },
    annotations: { ...ServiceAnnotations, ...(accessScope === 'VPC' && internalBalancer) },
    selector: componentLabels(servedName(input), 'jobmanager'),
    ports: namedPorts(input.spec, 'jobmanager'),
    type: serviceTypes[accessScope],
    // The name resolves before the JobManager is ready, since a TaskManager that fails to reach it waits ten seconds.
    early: true,
  });
}

export function ingressHost(name: string, { jobManager }: Spec): string | undefined {
  return jobManager?.ingress?.hostFormat?.replaceAll(/\{\{ *\$clusterName *\}\}/g, name) || undefined;
}

function route(owner: Owner, spec: Spec): RenderedObject[] {
  if (!spec.jobManager?.ingress) return [];
  const { annotations, useTls, useTLS, tlsSecretName: secretName } = spec.jobManager.ingress;
  const host = ingressHost(owner.name, spec);
  const name = `${owner.name}-jobmanager`;
  const tls = (useTls || useTLS) && (host || secretName) ? [compact({ hosts: host && [host], secretName })] : undefined;
  const path = { path: '/', pathType: 'Prefix' } as const;
  return [
    ingress(owner, {
      name,
      labels: componentLabels(owner.name, 'jobmanager'),
      annotations,
      host,
      tls,
      path,
      service: name,
      port: 'ui',
    }),
  ];
}

function budget(input: RenderInput, { podDisruptionBudget: written }: Spec): RenderedObject[] {
  if (!written) return [];
  const { owner } = input;
  const selector = isObject(written.selector) ? written.selector : {};
  const matchLabels = { ...(selector.matchLabels as Strings | undefined), ...baseLabels(servedName(input)) };
  const kind = { apiVersion: 'policy/v1', kind: 'PodDisruptionBudget' } as const;
  return [
    verbatim(
      owner,
      kind,
      { name: `flink-${owner.name}`, labels: baseLabels(owner.name) },
      { ...written, selector: { ...selector, matchLabels } },
    ),
  ];
}

function autoscaler(owner: Owner, { taskManager }: Spec): RenderedObject[] {
  if (!taskManager?.horizontalPodAutoscaler) return [];
  const scaleTargetRef = { apiVersion: type.apiVersion, kind: type.kind, name: owner.name };
  const kind = { apiVersion: 'autoscaling/v2', kind: 'HorizontalPodAutoscaler' } as const;
  return [
    verbatim(
      owner,
      kind,
      { name: `flink-${owner.name}`, labels: baseLabels(owner.name) },
      { ...taskManager.horizontalPodAutoscaler, scaleTargetRef },
    ),
  ];
}
