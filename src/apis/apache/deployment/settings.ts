import { listSetting } from '../../../flink/config/collections.ts';
import {
  embeddedSettings,
  type FileSettings,
  jobIdKey,
  moduleAccess,
  preflightSettings,
  unclaimedStateKey,
  without,
} from '../../../flink/config/conf-folder.ts';
import {
  defaultSettings,
  type FlinkConfig,
  isHighlyAvailable,
  retentionUnderClaim,
  setting,
  withoutOverridden,
} from '../../../flink/config/config.ts';
import { lacks } from '../../../flink/config/features.ts';
import { pathInImage } from '../../../flink/config/jar-uri.ts';
import { keysOf, spelt } from '../../../flink/config/spelling.ts';
import { isBefore } from '../../../flink/config/version.ts';
import { compact } from '../../../util/compact.ts';
import { roles } from '../../../workload/labels.ts';
import type { ClusterInstance, Owner } from '../../kind.ts';
import { hasFirstRendering } from '../../shared/rendering.ts';
import { forFlink } from '../configuration.ts';
import { type JobSpec, roleField } from '../spec.ts';
import { nativeArguments } from './arguments.ts';
import { jarOf, type ResolvedSpec } from './revision.ts';
import { inMebibytes, parallelismOf, sizeOf, slotsOf, taskManagersOf, usesResources } from './size.ts';
import { imageOf, pullPolicyOf, serviceAccountOf } from './templates.ts';

/** All that the objects of one cluster are made from. */
export interface RenderInput extends ResolvedSpec {
  owner: Owner;
  instance: ClusterInstance;
  /** The cluster's name, which is also Flink's id for it. */
  name: string;
}

export const artifactsKey = 'user.artifacts.artifact-list';

export const usualPorts = { rest: 8081, rpc: 6123, blob: 6124, taskManager: 6122 };

/** Returns the cluster's ports. A range or 0 gives the usual port, since a Service must name one. */
export function portsOf({ config }: Pick<ResolvedSpec, 'config'>): typeof usualPorts {
  const port = (key: string, usual: number): number =>
    /^[1-9]\d{0,4}$/.test(config[key] ?? '') ? Number(config[key]) : usual;
  return {
    rest: port('rest.port', usualPorts.rest),
    rpc: port('jobmanager.rpc.port', usualPorts.rpc),
    blob: port('blob.server.port', usualPorts.blob),
    taskManager: port('taskmanager.rpc.port', usualPorts.taskManager),
  };
}

const neverWritten = [
  'rest.bind-address',
  'jobmanager.bind-host',
  'taskmanager.bind-host',
  'taskmanager.host',
  'kubernetes.config.file',
];

export function clusterSettings(input: RenderInput): FileSettings {
  const { config, version, owner, instance, name, native } = input;
  const ports = portsOf(input);
  // Whether a job may drop state is decided as it starts, from this setting and the field that wins over it.
  const ofJob = input.spec.job && !hasFirstRendering(input) ? keysOf(unclaimedStateKey) : [];
  const common = {
    'taskmanager.numberOfTaskSlots': '1',
    'web.cancel.enable': 'false',
    'kubernetes.rest-service.exposed.type': 'ClusterIP',
    ...withoutOverridden(defaultSettings(config, version, owner.namespace), config),
    ...(input.spec.job && jobDefaultSettings(input.spec.job, owner.name)),
    ...spelt(
      without(forFlink(config), (key) => neverWritten.includes(key) || ofJob.includes(key)),
      version,
    ),
    ...retentionUnderClaim(config),
    ...moduleAccess(config, version),
    ...memorySettings(input),
    'rest.bind-port': String(ports.rest),
    'blob.server.port': String(ports.blob),
    'taskmanager.rpc.port': String(ports.taskManager),
    ...(input.spec.job && { 'parallelism.default': String(parallelismOf(input)) }),
  };
  if (instance.trial) return preflightSettings(common);
  const isEmbedded = instance.launch === 'embedded';
  return {
    ...common,
    ...kubernetesSettings(input),
    'execution.target': native ? `kubernetes-${isEmbedded ? 'application' : 'session'}` : 'remote',
    ...(isHighlyAvailable(config) ? haSettings(input) : { 'jobmanager.rpc.address': `${name}.${owner.namespace}` }),
    ...(isEmbedded && embeddedJobSettings(input)),
    // Flink is told to start its TaskManagers before the job is submitted, which keeps their start out of the downtime.
    ...(native && input.spec.job && !isEmbedded && { 'slotmanager.number-of-slots.min': String(slotsAhead(input)) }),
  };
}

/** How many slots a cluster has before its job is submitted. */
export function slotsAhead(resolved: ResolvedSpec): number {
  return resolved.native && lacks(resolved.version, 'slotsAhead') ? 0 : taskManagersOf(resolved) * slotsOf(resolved);
}

export function jobDefaultSettings({ upgradeMode }: JobSpec, name: string): FlinkConfig {
  return {
    'pipeline.name': name,
    ...(upgradeMode === 'last-state' && { 'execution.checkpointing.interval': '5 min' }),
  };
}

function memorySettings(resolved: ResolvedSpec): FlinkConfig {
  const entries = roles.flatMap((role) => {
    const own = resolved.spec[roleField[role]] ?? {};
    const { memory } = sizeOf(resolved, role);
    const isGiven = usesResources(own)
      ? (own.resources?.requests?.memory ?? own.resources?.limits?.memory)
      : own.resource?.memory;
    return isGiven && memory ? [[`${role}.memory.process.size`, `${inMebibytes(memory)}m`]] : [];
  });
  return Object.fromEntries(entries) as FlinkConfig;
}

function kubernetesSettings(input: RenderInput): FlinkConfig {
  const { spec, version, owner, name } = input;
  const isOld = isBefore(version, 1, 17);
  const sizes = roles.flatMap((role) => {
    const { cpu, limitFactors } = sizeOf(input, role);
    return [
      [`kubernetes.${role}.cpu${isOld ? '' : '.amount'}`, String(cpu)],
      ...Object.entries(limitFactors).flatMap(([what, factor]) =>
        factor === 1 ? [] : [[`kubernetes.${role}.${what}.limit-factor`, String(factor)]],
      ),
    ];
  });
  return {
    ...(Object.fromEntries(sizes) as FlinkConfig),
    'kubernetes.cluster-id': name,
    'kubernetes.namespace': owner.namespace,
    'kubernetes.service-account': serviceAccountOf(input, 'taskmanager') ?? 'default',
    [`kubernetes.container.image${isOld ? '' : '.ref'}`]: imageOf(input, 'taskmanager'),
    'kubernetes.container.image.pull-policy': pullPolicyOf(input, 'taskmanager'),
    'kubernetes.jobmanager.replicas': String(spec.jobManager?.replicas ?? 1),
  };
}

/**
 * An application's HA id includes its cluster's id, since old HA data would bring the old job back. A session cluster
 * keeps its name, and so its data.
 */
function haSettings(input: RenderInput): FlinkConfig {
  const { config, spec, owner, instance } = input;
  const port = {
    'high-availability.jobmanager.port': config['high-availability.jobmanager.port'] ?? String(portsOf(input).rpc),
  };
  if (!spec.job) return { ...port, 'high-availability.cluster-id': owner.name };
  const results = config['job-result-store.storage-path'] ?? `${setting(config, 'haDirectory')}/job-result-store`;
  return {
    ...port,
    'high-availability.cluster-id': `${owner.name}-${instance.cluster}`,
    // The job's result is kept, so that a JobManager which restarts does not run a finished job again.
    ...(instance.launch === 'embedded' && {
      'job-result-store.delete-on-commit': 'false',
      'job-result-store.storage-path': `${results}/${owner.name}/${instance.cluster}`,
    }),
  };
}

/** This jar is named for a job that has none, since native mode insists on one and every distribution has it. */
const anyJar = 'local:///opt/flink/bin/bash-java-utils.jar';

function embeddedJobSettings(input: RenderInput): FileSettings {
  const { spec, config, native, instance } = input;
  const [jarURI, entryClass] = [jarOf(input), spec.job?.entryClass];
  const { jobId = '', restorePath, allowNonRestoredState } = instance.job ?? {};
  const path = jarURI && pathInImage(jarURI);
  const classpaths = [...(path ? [`file://${path}`] : []), ...listSetting(config['pipeline.classpaths'])];
  return {
    ...embeddedSettings,
    ...(jarURI?.startsWith('http:') && {
      'user.artifacts.raw-http-enabled': config['user.artifacts.raw-http-enabled'] ?? 'true',
    }),
    ...compact({
      [jobIdKey]: jobId,
      '$internal.application.main': entryClass,
      'execution.savepoint.path': restorePath,
      'execution.savepoint.ignore-unclaimed-state': allowNonRestoredState ? 'true' : undefined,
      [unclaimedStateKey]: allowNonRestoredState && !hasFirstRendering(input) ? 'true' : undefined,
      ...(native
        ? {
            '$internal.application.program-args': nativeArguments(input),
            'pipeline.jars': [path ? `local://${path}` : (jarURI ?? anyJar)],
          }
        : { 'pipeline.classpaths': classpaths }),
    }),
  };
}
