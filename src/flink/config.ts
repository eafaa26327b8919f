import { type FlinkVersion, isBefore } from './version.ts';

export type FlinkConfig = Record<string, string>;

/** Settings that Flink has renamed, newest spelling first, which is the order in which it reads them. */
export const spellings = {
  checkpointDirectory: ['execution.checkpointing.dir', 'state.checkpoints.dir', 'state.backend.fs.checkpointdir'],
  savepointDirectory: [
    'execution.checkpointing.savepoint-dir',
    'state.savepoints.dir',
    'savepoints.state.backend.fs.dir',
  ],
  highAvailability: ['high-availability.type', 'high-availability', 'recovery.mode'],
} as const;

/** Others that an operator's defaults are likely to set. */
const otherSpellings = [
  ['state.backend.type', 'state.backend'],
  ['restart-strategy.type', 'restart-strategy'],
  ['execution.checkpointing.storage', 'state.checkpoint-storage'],
  ['execution.checkpointing.num-retained', 'state.checkpoints.num-retained'],
  ['execution.checkpointing.incremental', 'state.backend.incremental'],
  ['high-availability.storageDir', 'high-availability.zookeeper.storageDir'],
  ['env.java.opts.all', 'env.java.opts'],
];

/** Without the defaults that `own` sets under any name: Flink would prefer the newer name, whoever wrote it. */
export function withoutOverridden<Value>(
  defaults: Record<string, Value> = {},
  own: object = {},
): Record<string, Value> {
  const groups: (readonly string[])[] = [...Object.values(spellings), ...otherSpellings];
  const namesOf = (key: string) => groups.find((names) => names.includes(key)) ?? [key];
  const kept = Object.entries(defaults).filter(([key]) => !namesOf(key).some((name) => Object.hasOwn(own, name)));
  return Object.fromEntries(kept);
}

/** Flink reads every value as text, without the blanks around it. */
export function toConfig(values: Record<string, string | number | boolean> = {}): FlinkConfig {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, String(value).trim()]));
}

export function setting(config: FlinkConfig, name: keyof typeof spellings): string | undefined {
  return spellings[name].map((key) => config[key]).find(Boolean);
}

/** Undefined too for a directory that names a variable, since only the pod knows its value. */
export function directory(config: FlinkConfig, name: 'checkpointDirectory' | 'savepointDirectory'): string | undefined {
  const value = setting(config, name);
  return value?.includes('$') ? undefined : value;
}

export function isReactive(config: FlinkConfig): boolean {
  return config['scheduler-mode']?.toLowerCase() === 'reactive';
}

export function isHighlyAvailable(config: FlinkConfig): boolean {
  return (setting(config, 'highAvailability') ?? 'none').toLowerCase() !== 'none';
}

export function isAdaptive(config: FlinkConfig): boolean {
  return config['jobmanager.scheduler']?.toLowerCase() === 'adaptive';
}

/** The setting under which a job goes on using the files of the savepoint that it started from, if there is one. */
export function claimKey(config: FlinkConfig): string | undefined {
  const keys = ['execution.state-recovery.claim-mode', 'execution.savepoint-restore-mode'];
  return keys.find((key) => /^(claim|legacy)$/i.test(config[key] ?? ''));
}

/** The labels of the ConfigMaps that Flink's Kubernetes HA makes for a cluster. */
export function haLabels(clusterName: string): Record<string, string> {
  return { app: clusterName, type: 'flink-native-kubernetes' };
}

export const retentionKey = 'execution.checkpointing.externalized-checkpoint-retention';
export const retention = { [retentionKey]: 'RETAIN_ON_CANCELLATION' };

/** Settings that the user may override. */
export function defaultSettings(
  config: FlinkConfig,
  version: FlinkVersion | undefined,
  namespace: string,
): FlinkConfig {
  return {
    // Recovery needs checkpoints that outlive their job. Before 1.10 only the job's own code can ask for that.
    ...(!isBefore(version, 1, 10) && retention),
    // A TaskManager that is up before its JobManager would wait ten seconds before it tried again.
    'cluster.registration.error-delay': '500',
    // An update from a checkpoint waits for this cache to expire, while the stream is down.
    ...(!isBefore(version, 1, 19) && { 'rest.cache.checkpoint-statistics.timeout': '100ms' }),
    // Only under this target does the adaptive scheduler pack tasks together, which leaves TaskManagers idle to remove.
    // It is the one that Flink gives every job that is run from a jar.
    ...(isAdaptive(config) && { 'execution.target': 'embedded' }),
    // Otherwise Kubernetes HA keeps its ConfigMaps in the namespace `default`.
    ...(isHighlyAvailable(config) && { 'kubernetes.namespace': namespace }),
  };
}

/** Two clusters with one id would share their HA data, and so each other's jobs. */
export function identitySettings(clusterName: string): FlinkConfig {
  return { 'high-availability.cluster-id': clusterName, 'kubernetes.cluster-id': clusterName };
}
