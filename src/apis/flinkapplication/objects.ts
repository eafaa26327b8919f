import { hash } from 'node:crypto';
import type { Colour } from '../../../machines/index.ts';
import { reporterPort } from '../../flink/config/reporter.ts';
import { jvmOptionVariables, withRoleOptions } from '../../flink/config/text.ts';
import { probeScheme } from '../../flink/rest/tls.ts';
import { fromField, literal } from '../../workload/env.ts';
import { type Role, roles } from '../../workload/labels.ts';
import { logMounts } from '../../workload/log-files.ts';
import type { Component, EnvVar, Port, Strings } from '../../workload/model.ts';
import type { RenderedObject } from '../../workload/object.ts';
import type { PodTemplate } from '../../workload/pod-template.ts';
import { configMap, deployment, service } from '../../workload/render.ts';
import type { Owner, Placement, RenderOptions } from '../kind.ts';
import { defaults } from './defaults.ts';
import { clusterName, frontName, marks } from './names.ts';
import { summaryOf } from './program.ts';
import type { Pinned } from './revision.ts';
import { configText, portOf, resourcesOf, userSettings, workers } from './settings.ts';
import { roleConfig, type Spec } from './spec.ts';

/** All that the objects of one cluster are made from. */
export type Blueprint = Pinned & Placement & { owner: Owner; options: RenderOptions };

export function clusterObjects(blueprint: Blueprint): RenderedObject[] {
  const { owner, cluster, colour, spec, trial } = blueprint;
  const scope = { ...owner, cluster };
  const naming = { labels: { ...baseLabels(owner, colour), [marks.hash]: cluster } };
  const files = logFiles(spec);
  return [
    ...(files ? [configMap(scope, { ...naming, name: logConfigMap(blueprint) }, files)] : []),
    service(scope, {
      ...naming,
      name: clusterName(owner.name, cluster),
      selector: selector(blueprint, 'jobmanager'),
      ports: ports(spec, 'jobmanager'),
      // A TaskManager that fails to resolve its JobManager waits ten seconds before it tries again.
      early: true,
    }),
    ...roles
      .filter((role) => !trial || role === 'jobmanager')
      .map((role) => deployment(scope, component(blueprint, role))),
  ];
}

function logFiles({ logConfiguration = {} }: Spec): Strings | undefined {
  return Object.keys(logConfiguration).length > 0 ? (logConfiguration as Strings) : undefined;
}

function logConfigMap({ owner, cluster }: Blueprint): string {
  return `${clusterName(owner.name, cluster)}-logging`;
}

function templates(blueprint: Blueprint, role: Role): PodTemplate[] {
  const files = logFiles(blueprint.spec);
  const written = [blueprint.spec.podTemplate, roleConfig(blueprint.spec, role).podTemplate].flatMap(
    (each) => each ?? [],
  );
  return [...(files ? [logMounts(logConfigMap(blueprint), files)] : []), ...written];
}

function component(blueprint: Blueprint, role: Role): Component {
  const { owner, cluster, colour, spec, labels, annotations, options } = blueprint;
  const { nodeSelector, tolerations, affinity } = roleConfig(spec, role);
  const { serviceAccountName, imagePullSecrets, securityContext, volumes } = spec;
  const prefix = clusterName(owner.name, cluster);
  const suffix = role === 'jobmanager' ? 'jm' : 'tm';
  return {
    role,
    name: `${frontName(prefix, colour)}-${suffix}`,
    labels: { ...labels, ...baseLabels(owner, colour), [marks.role]: role, [marks.hash]: cluster },
    annotations: { ...annotations, ...deploymentAnnotations(spec, colour) },
    replicas: blueprint.trial ? 1 : replicas(spec, role),
    selector: selector(blueprint, role),
    pod: {
      name: `${prefix}-${suffix}-pod`,
      labels,
      annotations: { ...annotations, [marks.hash]: cluster },
      settings: {
        schedulerName: options.schedulerName,
        priorityClassName: blueprint.jobDefaults?.priorityClassName,
        serviceAccountName,
        imagePullSecrets,
        securityContext,
        nodeSelector,
        tolerations,
        affinity,
        volumes,
      },
    },
    container: container(blueprint, role),
    restPort: role === 'jobmanager' ? portOf(spec, 'uiPort') : undefined,
    probeScheme: probeScheme(userSettings(spec)),
    templates: templates(blueprint, role),
    weightless: blueprint.trial,
    reporterPort: spec.prometheusReporter ? reporterPort(userSettings(spec)) : undefined,
  };
}

function replicas(spec: Spec, role: Role): number {
  if (role === 'taskmanager') return workers(spec);
  return spec.jobManagerConfig?.replicas ?? defaults.replicas;
}

function container(blueprint: Blueprint, role: Role): Component['container'] {
  const { spec, options } = blueprint;
  const { env = [], envFrom } = roleConfig(spec, role).envConfig ?? {};
  return {
    name: options.containerNameFormat ? options.containerNameFormat.replace('%s', role) : role,
    image: spec.image,
    imagePullPolicy: spec.imagePullPolicy ?? defaults.imagePullPolicy,
    args: [role],
    ports: ports(spec, role),
    env: [...environment(blueprint, role), ...env],
    envFrom,
    resources: resourcesOf(spec, role),
    volumeMounts: spec.volumeMounts,
    securityContext: blueprint.jobDefaults?.containerSecurityContext,
  };
}

function environment({ owner, cluster, colour, spec }: Blueprint, role: Role): EnvVar[] {
  const text = configText(spec, role, { name: clusterName(owner.name, cluster), namespace: owner.namespace });
  return [
    literal('AWS_METADATA_SERVICE_TIMEOUT', '5'),
    literal('AWS_METADATA_SERVICE_NUM_ATTEMPTS', '20'),
    literal('APP_NAME', owner.name),
    literal('OPERATOR_FLINK_CONFIG', text),
    literal('FLINK_PROPERTIES', text),
    fromField('HOST_NAME', 'metadata.name'),
    fromField('HOST_IP', 'status.podIP'),
    ...(colour ? [literal('FLINK_APPLICATION_VERSION', colour)] : []),
    literal('FLINK_DEPLOYMENT_TYPE', role),
    ...Object.entries(jvmOptionVariables(withRoleOptions(userSettings(spec)), role)).map(([name, value]) =>
      literal(name, value),
    ),
  ];
}

export function ports(spec: Spec, role: Role): Port[] {
  return [
    { name: 'rpc', port: portOf(spec, 'rpcPort') },
    { name: 'blob', port: portOf(spec, 'blobPort') },
    { name: 'query', port: portOf(spec, 'queryPort') },
    ...(role === 'jobmanager' ? [{ name: 'ui', port: portOf(spec, 'uiPort') }] : []),
    { name: 'metrics', port: portOf(spec, 'metricsQueryPort') },
  ];
}

export function baseLabels(owner: Owner, colour?: Colour): Strings {
  return { [marks.application]: owner.name, ...(colour && { [marks.colour]: colour }) };
}

export function selector({ owner, cluster, colour, adopted }: Blueprint, role: Role): Strings {
  if (adopted?.cluster === cluster) return adopted[role];
  const token = hash('sha256', `${cluster}/${role}`).slice(0, 8);
  return { ...baseLabels(owner, colour), [marks.role]: role, [marks.selector]: token };
}

function deploymentAnnotations(spec: Spec, colour?: Colour): Strings {
  const { parallelism, restartNonce } = spec;
  const { jar, entryClass, args } = summaryOf(spec);
  return {
    [marks.jobProperties]: `jarName: ${jar}\nparallelism: ${parallelism}\nentryClass:${entryClass}\nprogramArgs:"${args}"`,
    ...(restartNonce && { [marks.restartNonce]: restartNonce }),
    ...(colour && { [marks.colour]: colour }),
  };
}
