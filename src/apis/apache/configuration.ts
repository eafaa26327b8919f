import { configErrors, type ConfigProblem } from '../../flink/config/checks.ts';
import { jobIdKey, restorePathKeys, without } from '../../flink/config/conf-folder.ts';
import type { FlinkConfig } from '../../flink/config/config.ts';
import type { FieldError } from '../kind.ts';
import { at, type FieldErrors } from '../shared/field-errors.ts';

export const inConfiguration = ({ key, message }: ConfigProblem): FieldError =>
  at(['flinkConfiguration', key], message);

export function isOperatorKey(key: string): boolean {
  return key.startsWith('kubernetes.operator.') || key.startsWith('job.autoscaler.');
}

/** Returns the settings without the keys that the operator reads for itself or sets for each job. */
export function forFlink(config: FlinkConfig): FlinkConfig {
  return without(
    config,
    (key) => isOperatorKey(key) || restorePathKeys.includes(key) || key === jobIdKey || key === 'parallelism.default',
  );
}

const forbidden = ['kubernetes.namespace', 'kubernetes.cluster-id', 'high-availability.cluster-id'];

/**
 * Yields the settings that are refused. `harmless` lists keys to allow, because they do harm only to a job that is
 * submitted over REST.
 */
export function* configurationErrors(config: FlinkConfig, harmless: string[]): FieldErrors {
  for (const key of forbidden.filter((each) => each in config))
    yield inConfiguration({ key, message: "follows from the resource's name and namespace; remove it" });
  yield* configErrors(without(forFlink(config), (key) => harmless.includes(key))).map(inConfiguration);
}

export function* configurationWarnings(config: FlinkConfig): FieldErrors {
  if (jobIdKey in config) {
    yield inConfiguration({
      key: jobIdKey,
      message:
        "is ignored, because each job gets a new id, by which its checkpoints are told from the last one's; remove it",
    });
  }
}
