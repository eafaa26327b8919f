// Reads Flink's two configuration files.
import { parse } from 'yaml';
import { flattened } from '../../apis/shared/nested-settings.ts';
import type { FlinkConfig } from '../../flink/config/config.ts';

/** As Flink reads flink-conf.yaml: a setting a line, each cut at its first #. */
export function parseFlat(text: string): FlinkConfig {
  const entries = text.split('\n').flatMap((line): [string, string][] => {
    const [content = ''] = line.split('#', 1);
    const at = content.indexOf(': ');
    const [key, value] = [content.slice(0, at).trim(), content.slice(at + 2).trim()];
    return at > 0 && key && value ? [[key, value]] : [];
  });
  return Object.fromEntries(entries);
}

/** As Flink reads config.yaml, with each value as it is written. Throws if it is not YAML. */
export function parseNested(text: string): FlinkConfig {
  const config = flattened(parse(text, { schema: 'failsafe', uniqueKeys: false, logLevel: 'error' }));
  return Object.fromEntries(Object.entries(config).filter(([, value]) => value !== ''));
}

export const settingsParsers = { 'flink-conf.yaml': parseFlat, 'config.yaml': parseNested };
