import type { FlinkConfig } from './config.ts';
import type { Process } from './memory.ts';

export function sorted(config: FlinkConfig): FlinkConfig {
  return Object.fromEntries(Object.entries(config).toSorted(([a], [b]) => (a < b ? -1 : 1)));
}

export function configLines(config: FlinkConfig): string {
  return Object.entries(config)
    .map(([key, value]) => `${key}: ${value}\n`)
    .join('');
}

/** Flink's scripts prefer these variables to the settings. */
export const jvmOptions = {
  jobmanager: { key: 'env.java.opts.jobmanager', variable: 'FLINK_ENV_JAVA_OPTS_JM' },
  taskmanager: { key: 'env.java.opts.taskmanager', variable: 'FLINK_ENV_JAVA_OPTS_TM' },
} as const;

/**
 * Passes JVM options as variables. Since 1.19 the official entry point removes the spaces from every setting, which
 * would join them into one. Escaping does not help, since Flink's own script splits the value at any space that gets
 * through.
 */
export function jvmOptionVariables(config: FlinkConfig, process: Process): Record<string, string> {
  const { key, variable } = jvmOptions[process];
  const options = config[key];
  return options?.includes(' ') ? { [variable]: unquoted(options) } : {};
}

/**
 * The image has its own `env.java.opts.all`, with the flags that Flink needs on Java 17. The older `env.java.opts` would
 * be ignored beside it, and under the new name would replace it, so it is given to each role instead.
 */
export function withRoleOptions({ 'env.java.opts': common, ...config }: FlinkConfig): FlinkConfig {
  if (!common) return config;
  const joined = (own = ''): string => [common, own].map(unquoted).join(' ').trim();
  return { ...config, ...Object.fromEntries(Object.values(jvmOptions).map(({ key }) => [key, joined(config[key])])) };
}

const unquoted = (options: string): string => options.replaceAll(/^"|"$/g, '');
