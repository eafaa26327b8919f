// Writes settings under the keys that a version of Flink reads.
import type { FlinkConfig } from './config.ts';
import { renamedKeys, replacedKeys } from './renamed-keys.ts';
import { type FlinkVersion, isBefore, parseVersion } from './version.ts';

interface Rename {
  since: FlinkVersion;
  /** The newest first. */
  keys: [string, string, ...string[]];
}

const renames = new Map(
  Object.entries(renamedKeys).flatMap(([version, rows]) =>
    rows.flatMap((keys) => keys.map((key) => [key, { since: parseVersion(version), keys } as Rename] as const)),
  ),
);

/** Every key of the setting that this key names, in the order in which Flink tries them. */
export function keysOf(key: string): readonly string[] {
  return renames.get(key)?.keys ?? [key];
}

function mayLack(version: FlinkVersion | undefined, { major, minor }: FlinkVersion): boolean {
  return version === undefined || isBefore(version, major, minor);
}

/** Flink 1.15 has no short name for it. */
const kubernetesHa = 'org.apache.flink.kubernetes.highavailability.KubernetesHaServicesFactory';

/** Adds the older key beside each new one that this version may not read. Flink passes over keys that it does not know. */
export function spelt(config: FlinkConfig, version: FlinkVersion | undefined): FlinkConfig {
  const result = { ...config };
  for (const [key, value] of Object.entries(config)) {
    const { since, keys } = renames.get(key) ?? {};
    if (since && keys?.[0] === key && mayLack(version, since)) result[keys[1]] = value;
    const replacement = Object.hasOwn(replacedKeys, key) && replacedKeys[key];
    if (!replacement) continue;
    result[replacement] ??= value;
    delete result[key];
  }
  if (mayLack(version, { major: 1, minor: 16 }) && result['high-availability']?.toLowerCase() === 'kubernetes') {
    result['high-availability'] = kubernetesHa;
  }
  return result;
}

const isUnder = (key: string, other: string): boolean => key.startsWith(`${other}.`);

const startsItsNewName = (key: string): boolean => isUnder(keysOf(key)[0] ?? key, key);

/** Another key that cannot stand beside this one in nested YAML, where a name is either a value or a map. */
export function rivalOf(key: string, config: FlinkConfig): string | undefined {
  return Object.keys(config).find((other) => isUnder(key, other) || isUnder(other, key));
}

/**
 * An entry point from before Flink 1.19 expands this unset variable, and so leaves the key after it. A later one expands
 * values only, and Flink then passes over the key.
 */
const onlyBefore119 = '${ONLY_BEFORE_FLINK_1_19}';

/**
 * Spells the settings for the official entry point, which since 1.19 rewrites them as nested YAML. There an old key
 * such as `state.backend` would wipe out `state.backend.incremental`, or the whole file, so it is written under its new
 * name.
 */
export function speltForEntryPoint(config: FlinkConfig, version: FlinkVersion | undefined): FlinkConfig {
  const all = spelt(config, version);
  const result = { ...all };
  const staying = Object.fromEntries(Object.entries(all).filter(([key]) => !startsItsNewName(key)));
  for (const [key, value] of Object.entries(all)) {
    const { since, keys: [newest = key] = [] } = renames.get(key) ?? {};
    const isHarmful = startsItsNewName(key) || (newest !== key && rivalOf(key, staying) !== undefined);
    if (!since || !isHarmful || (key in config && isBefore(version, 1, 19))) continue;
    delete result[key];
    result[newest] ??= config[key] ?? value;
    if (mayLack(version, since)) result[onlyBefore119 + key] = value;
  }
  return result;
}
