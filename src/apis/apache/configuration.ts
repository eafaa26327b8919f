import { configErrors, type ConfigProblem } from '../../flink/config/checks.ts';
import { jobIdKey, restorePathKeys, without } from '../../flink/config/conf-folder.ts';
import type { FlinkConfig } from '../../flink/config/config.ts';
import { isObject } from '../../util/json.ts';
import type { Strings } from '../../workload/model.ts';
import type { FieldError } from '../kind.ts';
import { at, type FieldErrors } from '../shared/field-errors.ts';

/** Flattens nested maps, and joins lists as Flink does. */
export function flattened(nested: unknown, prefix = ''): FlinkConfig {
  const entries = Object.entries(isObject(nested) ? nested : {}).flatMap(([name, value]): [string, string][] => {
    const key = prefix + name.trim();
    if (isObject(value)) return Object.entries(flattened(value, `${key}.`));
    const items: unknown[] = Array.isArray(value) ? value : [value];
    const texts = items.flatMap((item) =>
      item === null || item === undefined ? [] : typeof item === 'string' ? item.trim() : JSON.stringify(item),
    );
    return texts.length > 0 ? [[key, texts.join(';')]] : [];
  });
  return Object.fromEntries(entries);
}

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

/** Parses a map as Flink writes it: `a:b,c:d`, in which quotes protect a separator. */
export function mapSetting(text: string | undefined, between = ','): Strings {
  const pairs = split(text ?? '', between).map((pair) => split(pair, ':'));
  return Object.fromEntries(pairs.flatMap(([key, ...rest]) => (key && rest.length > 0 ? [[key, rest.join(':')]] : [])));
}

export function split(text: string, separator: string): string[] {
  const parts = text.match(new RegExp(`(?:'[^']*'|"[^"]*"|[^${separator}])+`, 'g')) ?? [];
  return parts.map((part) =>
    part
      .trim()
      .replace(/^(['"])((?:(?!\1).|\1\1)*)\1$/, (_, quote: string, inner: string) =>
        inner.replaceAll(quote + quote, quote),
      ),
  );
}
