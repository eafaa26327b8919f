import type { Sizes } from '../../../machines/index.ts';
import type { ConfigProblem } from '../../flink/config/checks.ts';
import {
  defaultSettings,
  type FlinkConfig,
  identitySettings,
  isHighlyAvailable,
  retentionUnderClaim,
  toConfig,
} from '../../flink/config/config.ts';
import { formatSize, memoryKey, sizesByHeap, smallestProcessBytes } from '../../flink/config/memory.ts';
import { reporterSettings } from '../../flink/config/reporter.ts';
import { speltForEntryPoint } from '../../flink/config/spelling.ts';
import { configLines, sorted, withRoleOptions } from '../../flink/config/text.ts';
import { parseVersion } from '../../flink/config/version.ts';
import type { RestTls } from '../../flink/jobmanager.ts';
import { restTlsKey } from '../../flink/rest/tls.ts';
import { compact } from '../../util/compact.ts';
import { type Role, roles } from '../../workload/labels.ts';
import { requestedMemory, type Resources } from '../../workload/quantity.ts';
import type { FieldError } from '../kind.ts';
import { sizeSettings } from '../shared/autoscaler.ts';
import { at } from '../shared/field-errors.ts';
import { defaults } from './defaults.ts';
import { type portFields, roleConfig, roleField, type Spec } from './spec.ts';

export function portOf(spec: Spec, field: (typeof portFields)[number]): number {
  return spec[field] ?? defaults[field];
}

export function taskSlots(spec: Spec): number {
  return spec.taskManagerConfig?.taskSlots ?? defaults.taskSlots;
}

export function workers(spec: Spec): number {
  return Math.ceil(spec.parallelism / taskSlots(spec));
}

/**
 * Returns the spec from which a cluster of the autoscaler's sizes is rendered. The program keeps the parallelism that was
 * written, since another could chain its operators otherwise and so change their ids.
 */
export function withSizes(spec: Spec, sizes: Sizes | undefined): Spec {
  if (!sizes) return spec;
  const flinkConfig = { ...spec.flinkConfig, ...sizeSettings(sizes) };
  return { ...spec, flinkConfig, parallelism: sizes.taskManagers * taskSlots(spec) };
}

/** Undefined unless Flink's REST port speaks TLS. */
export function restTlsOf({ flinkConfig, restTLS }: Spec): RestTls | undefined {
  if (!restTlsKey(toConfig(flinkConfig))) return undefined;
  return { authorities: restTLS?.caBundle ? [restTLS.caBundle] : [], serverName: restTLS?.serverName };
}

export function resourcesOf(spec: Spec, role: Role): Resources {
  const given = compact(roleConfig(spec, role).resources ?? {});
  return Object.keys(given).length > 0 ? given : defaults.resources[role];
}

export function tunesMemory(spec: Spec, role: Role): boolean {
  const total = memoryKey(role, undefined);
  return Object.keys(spec.flinkConfig ?? {}).some((key) => key.startsWith(`${role}.memory.`) && key !== total);
}

/** The size of the heap or, from 1.11, of the process. Undefined leaves it to flinkConfig and the image. */
export function flinkMemory(spec: Spec, role: Role): number | undefined {
  const requested = requestedMemory(resourcesOf(spec, role));
  if (requested === undefined) return undefined;
  const {
    offHeapMemoryFraction = defaults.offHeapMemoryFraction,
    systemMemoryFraction = defaults.systemMemoryFraction,
  } = roleConfig(spec, role);
  if (sizesByHeap(parseVersion(spec.flinkVersion))) return requested - requested * offHeapMemoryFraction;
  const size = requested - requested * systemMemoryFraction;
  // The default margin is reduced if needed, since the default fraction of the default request is less than Flink can
  // start in.
  const marginGivesWay = systemMemoryFraction === defaults.systemMemoryFraction && !tunesMemory(spec, role);
  return marginGivesWay ? Math.max(size, Math.min(requested, smallestProcessBytes[role])) : size;
}

/** The settings that follow from other fields of the spec, whatever flinkConfig says. */
export function derivedSettings(spec: Spec): Record<string, { value: string; from: string }> {
  const version = parseVersion(spec.flinkVersion);
  const port = (field: (typeof portFields)[number]) => ({ value: String(portOf(spec, field)), from: field });
  const memory = roles.flatMap((role) => {
    const bytes = flinkMemory(spec, role);
    const from = `${roleField[role]}.resources`;
    return bytes === undefined ? [] : [[memoryKey(role, version), { value: formatSize(bytes), from }] as const];
  });
  return {
    'taskmanager.numberOfTaskSlots': { value: String(taskSlots(spec)), from: 'taskManagerConfig.taskSlots' },
    'jobmanager.rpc.port': port('rpcPort'),
    'rest.port': port('uiPort'),
    'query.server.port': port('queryPort'),
    'blob.server.port': port('blobPort'),
    'metrics.internal.query-service.port': port('metricsQueryPort'),
    ...(sizesByHeap(version) && { 'jobmanager.web.port': port('uiPort') }),
    ...Object.fromEntries(memory),
  };
}

/** Keys that are set for each cluster or pod, or that would move the REST API away from `uiPort`. */
const reservedKeys = new Set([
  ...Object.keys(identitySettings('')),
  'jobmanager.rpc.address',
  'taskmanager.host',
  'rest.bind-port',
  'jobmanager.web.port',
]);

/** The part of flinkConfig that reaches Flink. */
export function userSettings(spec: Spec): FlinkConfig {
  const derived = derivedSettings(spec);
  const entries = Object.entries(toConfig(spec.flinkConfig));
  return Object.fromEntries(entries.filter(([key]) => !reservedKeys.has(key) && !Object.hasOwn(derived, key)));
}

/** The configuration of one role's pods. */
export function configText(spec: Spec, role: Role, cluster: { name: string; namespace: string }): string {
  const user = userSettings(spec);
  const shared = sorted({
    ...defaultSettings(user, parseVersion(spec.flinkVersion), cluster.namespace),
    ...(spec.prometheusReporter && reporterSettings(parseVersion(spec.flinkVersion))),
    ...speltForEntryPoint(withRoleOptions(user), parseVersion(spec.flinkVersion)),
    ...retentionUnderClaim(user),
    ...Object.fromEntries(Object.entries(derivedSettings(spec)).map(([key, { value }]) => [key, value])),
  });
  const own = configLines({
    ...identitySettings(cluster.name),
    ...addresses(role, cluster.name, isHighlyAvailable(user)),
  });
  return `${configLines(shared)}\n${own}`;
}

/** With high availability each JobManager announces its own address, and TaskManagers look up the leader's. */
function addresses(role: Role, service: string, highlyAvailable: boolean): FlinkConfig {
  if (role === 'jobmanager') return { 'jobmanager.rpc.address': highlyAvailable ? '$HOST_IP' : service };
  return { ...(!highlyAvailable && { 'jobmanager.rpc.address': service }), 'taskmanager.host': '$HOST_IP' };
}
export const inConfig = ({ key, message }: ConfigProblem): FieldError => at(['flinkConfig', key], message);
