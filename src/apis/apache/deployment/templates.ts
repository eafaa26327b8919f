import { listSetting, mapSetting } from '../../../flink/config/collections.ts';
import { valueOf } from '../../../flink/config/config.ts';
import { compact } from '../../../util/compact.ts';
import { isObject } from '../../../util/json.ts';
import type { Role } from '../../../workload/labels.ts';
import type { Strings } from '../../../workload/model.ts';
import { mainContainer, type PodTemplate } from '../../../workload/pod-template.ts';
import { hasFirstRendering } from '../../shared/rendering.ts';
import { roleField } from '../spec.ts';
import type { ResolvedSpec } from './revision.ts';

/** The user's template for one role. Lists are merged by position unless a key asks for names, and nothing is removed. */
export function userTemplate({ spec, settings }: ResolvedSpec, role: Role): PodTemplate {
  const byName = settings['pod-template.merge-arrays-by-name'] === true;
  return (laidOver(spec.podTemplate, spec[roleField[role]]?.podTemplate, byName) ?? {}) as PodTemplate;
}

function laidOver(base: unknown, over: unknown, byName: boolean): unknown {
  if (Array.isArray(base) && Array.isArray(over)) return listOver(base, over, byName);
  if (!isObject(base) || !isObject(over)) return over ?? base;
  return Object.fromEntries(
    Object.keys({ ...base, ...over }).map((field) => [field, laidOver(base[field], over[field], byName)]),
  );
}

function listOver(base: unknown[], over: unknown[], byName: boolean): unknown[] {
  const nameOf = (item: unknown): unknown => (isObject(item) ? item.name : undefined);
  const named = byName && [...base, ...over].every((item) => nameOf(item) !== undefined);
  const result = [...base];
  for (const [position, item] of over.entries()) {
    const index = named ? result.findIndex((other) => nameOf(other) === nameOf(item)) : position;
    if (index < 0 || index >= result.length) result.push(item);
    else if (isObject(item)) result[index] = laidOver(result[index], item, byName);
  }
  return result;
}

/** The Flink settings that shape pods. Flink applies them to the TaskManagers that it makes, and we to every other pod. */
export function settingsTemplate(resolved: ResolvedSpec, role: Role): PodTemplate {
  const { config } = resolved;
  const own = (name: string): string | undefined => config[`kubernetes.${role}.${name}`];
  const maps = (text = ''): Strings[] => listSetting(text).map(mapSetting);
  const secrets = Object.entries(mapSetting(config['kubernetes.secrets']));
  const hadoop = hadoopConfigMap(resolved);
  const mounted = [
    ...secrets.map(([secretName, mountPath]) => ({
      name: `${secretName}-volume`,
      mountPath,
      source: { secret: { secretName } },
    })),
    ...(hadoop
      ? [{ name: 'hadoop-config-volume', mountPath: hadoopFolder, source: { configMap: { name: hadoop } } }]
      : []),
  ];
  const logFolder = hasFirstRendering(resolved) ? undefined : config['kubernetes.flink.log.dir'];
  const variablePrefix = `containerized.${role === 'jobmanager' ? 'master' : role}.env.`;
  const env = [
    ...Object.entries(config).flatMap(([key, value]) =>
      key.startsWith(variablePrefix) ? { name: key.slice(variablePrefix.length), value } : [],
    ),
    ...maps(config['kubernetes.env.secretKeyRef']).map(({ env: name, secret, key }) => ({
      name,
      valueFrom: { secretKeyRef: { name: secret, key } },
    })),
    ...(hadoop ? [{ name: 'HADOOP_CONF_DIR', value: hadoopFolder }] : []),
    ...(logFolder ? [{ name: 'FLINK_LOG_DIR', value: logFolder }] : []),
  ];
  const tolerations = maps(own('tolerations')).map(({ tolerationSeconds, ...rest }) => ({
    ...rest,
    ...(tolerationSeconds && { tolerationSeconds: Number(tolerationSeconds) }),
  }));
  // TaskManagers have a fixed port, so two on one host's network would clash.
  const onHost = usesHostNetwork(resolved) && (role === 'jobmanager' || hasFirstRendering(resolved));
  return {
    metadata: compact({ labels: mapSetting(own('labels')), annotations: mapSetting(own('annotations')) }),
    spec: {
      ...compact({
        nodeSelector: mapSetting(own('node-selector')),
        tolerations,
        imagePullSecrets: listSetting(config['kubernetes.container.image.pull-secrets']).map((name) => ({ name })),
        volumes: mounted.map(({ name, source }) => ({ name, ...source })),
      }),
      ...(onHost && {
        hostNetwork: true,
        dnsPolicy: fromTemplate(resolved, role).dnsPolicy ?? 'ClusterFirstWithHostNet',
      }),
      containers: [
        {
          name: mainContainer,
          ...compact({ env, volumeMounts: mounted.map(({ name, mountPath }) => ({ name, mountPath })) }),
        },
      ],
    },
  };
}

export const hostNetworkKey = 'kubernetes.hostnetwork.enabled';

export const usesHostNetwork = ({ config }: ResolvedSpec): boolean => config[hostNetworkKey]?.toLowerCase() === 'true';

const hadoopFolder = '/opt/hadoop/conf';

/** Only native mode has the switch that turns the mount off. */
function hadoopConfigMap(resolved: ResolvedSpec): string | undefined {
  const { config, native } = resolved;
  const isOff = native && config['kubernetes.decorator.hadoop-conf-mount.enabled']?.toLowerCase() === 'false';
  return isOff && !hasFirstRendering(resolved) ? undefined : config['kubernetes.hadoop.conf.config-map.name'];
}

function mainContainerOf(resolved: ResolvedSpec, role: Role): Record<string, unknown> {
  return userTemplate(resolved, role).spec?.containers?.find(({ name }) => name === mainContainer) ?? {};
}

const textIn = (value: unknown): string | undefined => (typeof value === 'string' && value.trim()) || undefined;

/** Returns the fields of a role's template that hold unless the spec or a Flink setting says otherwise. */
function fromTemplate(
  resolved: ResolvedSpec,
  role: Role,
): Partial<Record<'image' | 'pullPolicy' | 'serviceAccount' | 'dnsPolicy', string>> {
  if (hasFirstRendering(resolved)) return {};
  const { serviceAccountName, serviceAccount, dnsPolicy } = userTemplate(resolved, role).spec ?? {};
  const { image, imagePullPolicy } = mainContainerOf(resolved, role);
  return {
    image: textIn(image),
    pullPolicy: textIn(imagePullPolicy),
    serviceAccount: textIn(serviceAccountName) ?? textIn(serviceAccount),
    dnsPolicy: textIn(dnsPolicy),
  };
}

/** TaskManagers whose template names no image get the JobManager's. */
export function imageOf(resolved: ResolvedSpec, role: Role): string {
  const { spec, config, version } = resolved;
  return (
    spec.image ??
    valueOf(config, 'kubernetes.container.image.ref') ??
    fromTemplate(resolved, role).image ??
    textIn(mainContainerOf(resolved, 'jobmanager').image) ??
    `apache/flink:${version?.major}.${version?.minor}`
  );
}

export function pullPolicyOf(resolved: ResolvedSpec, role: Role): string {
  return (
    resolved.spec.imagePullPolicy ??
    valueOf(resolved.config, 'kubernetes.container.image.pull-policy') ??
    fromTemplate(resolved, role).pullPolicy ??
    'IfNotPresent'
  );
}

export function serviceAccountOf(resolved: ResolvedSpec, role: Role): string | undefined {
  const { spec, config, jobDefaults } = resolved;
  return (
    config[`kubernetes.${role}.service-account`] ||
    spec.serviceAccount ||
    config['kubernetes.service-account'] ||
    fromTemplate(resolved, role).serviceAccount ||
    jobDefaults?.serviceAccount?.name
  );
}
