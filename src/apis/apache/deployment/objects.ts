import { mapSetting } from '../../../flink/config/collections.ts';
import { configFile, defaultLogFiles } from '../../../flink/config/conf-folder.ts';
import { type FlinkConfig, isHighlyAvailable } from '../../../flink/config/config.ts';
import type { Role } from '../../../workload/labels.ts';
import type { Endpoint, Naming, Strings } from '../../../workload/model.ts';
import type { RenderedObject } from '../../../workload/object.ts';
import type { PodTemplate } from '../../../workload/pod-template.ts';
import { configMap, ingress, service, workload } from '../../../workload/render.ts';
import type { Owner } from '../../kind.ts';
import { clusterNameOf } from '../../shared/pods.ts';
import { adoptedCluster } from '../names.ts';
import type { DeploymentSpec } from '../spec.ts';
import {
  clusterLabels,
  jobManagerPod,
  jobManagerPorts,
  nativeTaskManagerTemplate,
  roleLabels,
  taskManagerPod,
} from './pods.ts';
import { clusterSettings, type RenderInput } from './settings.ts';
import { taskManagersOf } from './size.ts';

function ofRole(input: RenderInput, role: Role, replicas: number, template: PodTemplate): RenderedObject {
  const name = role === 'jobmanager' ? input.name : `${input.name}-taskmanager`;
  const selector = roleLabels(input, role);
  const scope = { ...input.owner, cluster: input.instance.cluster };
  return workload(scope, { kind: 'Deployment', role, name, labels: selector, selector, replicas, template });
}

export function taskManagers(input: RenderInput): RenderedObject {
  return ofRole(input, 'taskmanager', taskManagersOf(input), taskManagerPod(input));
}

export function clusterObjects(input: RenderInput): RenderedObject[] {
  const { owner, instance, name, native, config, spec, version } = input;
  const scope = { ...owner, cluster: instance.cluster };
  const naming = (objectName: string): Naming => ({ name: objectName, labels: clusterLabels(input) });
  const logFiles =
    Object.keys(spec.logConfiguration ?? {}).length > 0
      ? (spec.logConfiguration as Strings)
      : { ...defaultLogFiles(version), ...(input.jobDefaults?.logConfiguration as Strings | undefined) };
  const files = configMap(scope, naming(`flink-config-${name}`), {
    ...configFile(clusterSettings(input), version),
    ...logFiles,
  });
  const jobManager = ofRole(
    input,
    'jobmanager',
    instance.trial ? 1 : (spec.jobManager?.replicas ?? 1),
    jobManagerPod(input),
  );
  if (instance.trial) return [files, jobManager];

  const workloads = native ? [jobManager] : [jobManager, taskManagers(input)];
  // An adopted cluster's ConfigMaps are not rendered, and so stay as they are, since its running pods may read them
  // again.
  if (input.adopted && instance.cluster === adoptedCluster) return workloads;
  const { rpc, blob } = jobManagerPorts(input);
  const internal = service(scope, {
    ...naming(name),
    selector: roleLabels(input, 'jobmanager'),
    ports: [rpc, blob],
    early: true,
  });
  return [
    files,
    ...(native
      ? [
          configMap(scope, naming(`pod-template-${name}`), {
            'taskmanager-pod-template.yaml': nativeTaskManagerTemplate(input),
          }),
        ]
      : []),
    ...(native && isHighlyAvailable(config) ? [] : [internal]),
    ...workloads,
  ];
}

const serviceTypes = {
  clusterip: 'ClusterIP',
  nodeport: 'NodePort',
  loadbalancer: 'LoadBalancer',
  headless_clusterip: undefined,
} as const;
export const exposureKey = 'kubernetes.rest-service.exposed.type';

export function exposureOf(config: FlinkConfig): { type: Endpoint['type'] } | undefined {
  const written = config[exposureKey]?.toLowerCase() ?? 'clusterip';
  return Object.hasOwn(serviceTypes, written)
    ? { type: serviceTypes[written as keyof typeof serviceTypes] }
    : undefined;
}

/**
 * Returns the Service and Ingress that outlast clusters. The Ingress follows `current`, the spec as it is now, since it
 * needs no restart.
 */
export function stableObjects(input: RenderInput, active: boolean, current: DeploymentSpec): RenderedObject[] {
  const { owner, instance } = input;
  const cluster = clusterNameOf(owner.name, { ...instance, trial: false });
  const named = (prefix: string): RenderedObject => restService(input, { prefix, app: owner.name, cluster });
  const coloured = instance.colour ? [named(`${owner.name}-${instance.colour}`)] : [];
  if (!active) return coloured;
  return [
    ...coloured,
    named(owner.name),
    ...restRoute(input, current.ingress, { name: owner.name, prefix: owner.name }),
  ];
}

/** Returns the Service `PREFIX-rest`, which has the label `app` and leads to the cluster of that name. */
export function restService(
  input: RenderInput,
  { prefix, app, cluster }: Record<'prefix' | 'app' | 'cluster', string>,
): RenderedObject {
  const { owner, config, native } = input;
  return service(owner, {
    name: `${prefix}-rest`,
    labels: { ...mapSetting(config['kubernetes.rest-service.labels']), ...clusterLabels({ name: app, native }) },
    annotations: mapSetting(config['kubernetes.rest-service.annotations']),
    selector: roleLabels({ name: cluster, native }, 'jobmanager'),
    ports: [jobManagerPorts(input).rest],
    ...exposureOf(config),
  });
}

/** Returns the Ingress with this name, if one is asked for. It leads to the Service `PREFIX-rest`. */
export function restRoute(
  input: RenderInput,
  wanted: DeploymentSpec['ingress'],
  { name, prefix }: Record<'name' | 'prefix', string>,
): RenderedObject[] {
  const { owner, native } = input;
  const url = wanted && ingressUrl(wanted.template, { ...owner, name });
  if (!url) return [];
  const { className, annotations, labels: written, tls } = wanted;
  const route = ingress(owner, {
    name,
    labels: { ...written, ...clusterLabels({ name, native }), component: 'ingress' },
    annotations,
    className,
    tls,
    host: url.host,
    path: url.path ? { path: url.path, pathType: 'ImplementationSpecific' } : undefined,
    service: `${prefix}-rest`,
    port: jobManagerPorts(input).rest.port,
  });
  return [route];
}

/** Undefined if the template is no URL. A path is kept as it is written, since it may be a regular expression. */
export function ingressUrl(
  template: string,
  { name, namespace }: Pick<Owner, 'name' | 'namespace'>,
): { host: string; path: string } | undefined {
  const url = template
    .trim()
    .replaceAll(/\{\{name\}\}/gi, name)
    .replaceAll(/\{\{namespace\}\}/gi, namespace);
  const [whole, host = '', path = ''] = /^(?:https?:\/\/)?((?:\*\.)?[a-z0-9.-]*)(?::\d+)?(\/\S*)?$/.exec(url) ?? [];
  return whole === undefined ? undefined : { host, path };
}
