import { z } from 'zod';
import type { Sizes } from '../../../../machines/index.ts';
import { inOneLine, listSetting, mapSetting, overridesKey } from '../../../flink/config/collections.ts';
import { without } from '../../../flink/config/conf-folder.ts';
import { sizeSettings } from '../../shared/autoscaler.ts';
import type { FlinkConfig } from '../../../flink/config/config.ts';
import { isPoolKey } from '../../../flink/config/pools.ts';
import { type FlinkVersion, parseVersion } from '../../../flink/config/version.ts';
import { jobDefaultsSchema } from '../../job-defaults.ts';
import { flattened } from '../../shared/nested-settings.ts';
import { withDefaultSettings } from '../../shared/pods.ts';
import { hasFirstRendering, renderingVersion } from '../../shared/rendering.ts';
import { type OperatorSettings, operatorSettings } from '../operator-keys.ts';
import { deploymentSpecSchema } from '../spec.ts';

/** A stored format: what a release keeps of its resource. */
export const pinnedSchema = z.object({
  format: z.literal(1),
  renderingVersion,
  spec: deploymentSpecSchema,
  caBundle: z.string().optional(),
  /** The operator's job defaults as they were when the release began. No fingerprint covers them. */
  jobDefaults: jobDefaultsSchema.optional(),
  /** Another operator made its first cluster. */
  adopted: z.boolean().optional(),
});

export type PinnedSpec = z.infer<typeof pinnedSchema>;

/** A revision, with the values that most of its objects need worked out once. */
export interface ResolvedSpec extends PinnedSpec {
  version: FlinkVersion | undefined;
  /** Flink's settings, including the job defaults and the operator's own keys, with maps and lists in one line. */
  config: FlinkConfig;
  settings: OperatorSettings;
  /** The parallelism that the settings give to single vertices, by id, whatever the autoscaler's sizes are. */
  overrides: Record<string, number>;
  native: boolean;
  /** The autoscaler's sizes, which are in `config` too. */
  sizes?: Sizes;
}

export function resolveSpec(pinned: PinnedSpec): ResolvedSpec {
  const { spec, jobDefaults } = pinned;
  const version = parseVersion(spec.flinkVersion);
  const written = withDefaultSettings(flattened(spec.flinkConfiguration), jobDefaults, version);
  const config = hasFirstRendering(pinned) ? written : inOneLine(written);
  const overrides = Object.entries(mapSetting(config[overridesKey])).map(([id, count]) => [id, Number(count)] as const);
  return {
    ...pinned,
    version,
    config,
    settings: operatorSettings(config).settings,
    overrides: Object.fromEntries(overrides),
    native: spec.mode !== 'standalone',
  };
}

export function withSizes(resolved: ResolvedSpec, sizes: Sizes | undefined): ResolvedSpec {
  if (!sizes) return resolved;
  const own = without(resolved.config, (key) => sizes.memory !== undefined && isPoolKey(key));
  return { ...resolved, sizes, config: { ...own, ...sizes.memory, ...sizeSettings(sizes) } };
}

/** Returns the job's jar. In native mode Flink's own setting names it if the job does not. */
export function jarOf(resolved: ResolvedSpec): string | undefined {
  const { spec, config, native } = resolved;
  const isRead = native && !hasFirstRendering(resolved);
  return spec.job && (spec.job.jarURI ?? (isRead ? listSetting(config['pipeline.jars'])[0] : undefined));
}
