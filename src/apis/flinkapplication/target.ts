import type { Target } from '../../../machines/index.ts';
import { isAdaptive, isHighlyAvailable, toConfig } from '../../flink/config/config.ts';
import { digest } from '../../util/json.ts';
import { fingerprint } from './fingerprint.ts';
import { withJobDefaults } from './job-defaults.ts';
import { summaryOf } from './program.ts';
import type { PinnedSpec } from './revision.ts';
import { workers } from './settings.ts';

export function targetOf(pinned: PinnedSpec): Target {
  const { spec } = withJobDefaults(pinned);
  const config = toConfig(spec.flinkConfig);
  return {
    fingerprint: fingerprint(pinned),
    shape: fingerprint({ ...pinned, spec: { ...pinned.spec, parallelism: 1 } }),
    backdrop: digest([pinned.jobDefaults, pinned.adopted]),
    parallelism: spec.parallelism,
    workers: workers(spec),
    adaptive: isAdaptive(config),
    highlyAvailable: isHighlyAvailable(config),
    summary: summaryOf(spec),
  };
}
