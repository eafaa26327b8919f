import type { AutoscalerPolicy } from '../../../machines/index.ts';
import { type FlinkConfig, isReactive } from '../../flink/config/config.ts';
import { lackOf, lacks } from '../../flink/config/features.ts';
import type { FlinkVersion } from '../../flink/config/version.ts';
import { autoscalerDefaults } from '../shared/autoscaler.ts';
import type { FieldErrors } from '../shared/field-errors.ts';
import { autoscalerKeyWarnings, type AutoscalerSettings, autoscalerSettings, keyOf } from './autoscaler-keys.ts';
import { inConfiguration } from './configuration.ts';

/** What the autoscaler's keys are read with. */
export interface AutoscalerSource {
  config: FlinkConfig;
  version: FlinkVersion | undefined;
  resetNonce: number | undefined;
  /** What one TaskManager takes. Its memory is in bytes. */
  taskManager?: { cpu: number; memory?: number };
}

const aggregators = { MAX: 'max', AVG: 'avg', MIN: 'min' } as const;
const alignments = {
  BALANCED: 'balanced',
  MAXIMIZE_UTILISATION: 'balanced',
  EVENLY_SPREAD: 'evenlySpread',
  OFF: 'off',
} as const;

function whyNotHonoured({ config, version }: AutoscalerSource): string | undefined {
  if (isReactive(config)) return 'is not honoured, since reactive mode sizes the job too; remove one of them';
  return lacks(version, 'autoscaler') ? `is not honoured: ${lackOf('autoscaler')}` : undefined;
}

function utilisationOf(settings: AutoscalerSettings): AutoscalerPolicy['utilisation'] {
  const {
    'utilization.target': target = autoscalerDefaults.targetUtilization,
    'target.utilization.boundary': boundary,
  } = settings;
  const min = settings['utilization.min'] ?? (boundary === undefined ? undefined : target - boundary);
  const max = settings['utilization.max'] ?? (boundary === undefined ? undefined : target + boundary);
  return {
    target,
    min: min && Math.min(min, target),
    max: max === undefined ? undefined : Math.min(Math.max(max, target), 1),
  };
}

function quotaOf(
  settings: AutoscalerSettings,
  { cpu, memory }: Partial<NonNullable<AutoscalerSource['taskManager']>> = {},
): number | undefined {
  const fitting = (quota: number | undefined, each: number | undefined): number =>
    quota === undefined || !each ? Infinity : Math.floor(quota / each + 1e-9);
  const most = Math.min(fitting(settings['quota.cpu'], cpu), fitting(settings['quota.memory'], memory));
  return Number.isFinite(most) ? most : undefined;
}

/** Returns undefined if the autoscaler is off, or cannot serve this job. */
export function autoscalerOf(source: AutoscalerSource): AutoscalerPolicy | undefined {
  const settings = autoscalerSettings(source.config);
  if (!settings || whyNotHonoured(source)) return undefined;
  const alignment =
    settings['scaling.parallelism-alignment.mode'] ?? settings['scaling.key-group.partitions.adjust.mode'];
  const [gc, heap] = [settings['memory.gc-pressure.threshold'], settings['memory.heap-usage.threshold']];
  return {
    adviceOnly: settings['scaling.enabled'] === false,
    isExcluded: settings['excluded.periods'],
    minParallelism: settings['vertex.min-parallelism'] ?? autoscalerDefaults.minParallelism,
    maxParallelism: settings['vertex.max-parallelism'] ?? autoscalerDefaults.maxParallelism,
    boundsStretch: true,
    utilisation: utilisationOf(settings),
    catchUpMs: settings['catch-up.duration'],
    taskSlots: Number(source.config['taskmanager.numberOfTaskSlots']) || 1,
    resetNonce: source.resetNonce,
    stabilisationMs: settings['stabilization.interval'],
    windowMs: settings['metrics.window'],
    scaleDownAfterMs: settings['scale-down.interval'],
    downtime: {
      assumedMs: settings['restart.time'],
      isMeasured: settings['restart.time-tracking.enabled'],
      limitMs: settings['restart.time-tracking.limit'],
    },
    backlogThresholdMs: settings['backlog-processing.lag-threshold'],
    maxStep: { up: settings['scale-up.max-factor'], down: settings['scale-down.max-factor'] },
    aggregator: aggregators[settings['metrics.busy-time.aggregator'] as keyof typeof aggregators],
    excludedVertices: settings['vertex.exclude.ids'],
    alignment: alignments[alignment as keyof typeof alignments],
    observedRate: {
      backlogMs: settings['observed-true-processing-rate.lag-threshold'],
      switchThreshold: settings['observed-true-processing-rate.switch-threshold'],
      minObservations: settings['observed-true-processing-rate.min-observations'],
    },
    effectiveness: {
      threshold: settings['scaling.effectiveness.threshold'],
      isEnforced: settings['scaling.effectiveness.detection.enabled'],
    },
    history: {
      isUsed: settings['observed-scalability.enabled'],
      minObservations: settings['observed-scalability.min-observations'],
      minCoefficient: settings['observed-scalability.coefficient-min'],
      maxCount: settings['history.max.count'],
      maxAgeMs: settings['history.max.age'],
    },
    memoryPressure: (gc ?? heap) === undefined ? undefined : { gc, heap },
    maxTaskManagers: quotaOf(settings, source.taskManager),
    eventIntervalMs: settings['scaling.event.interval'],
    timeoutMs: settings['flink.rest-client.timeout'],
  };
}

export function* autoscalerWarnings(source: AutoscalerSource): FieldErrors {
  const [key, message] = [keyOf(source.config, 'enabled'), whyNotHonoured(source)];
  if (key && message && autoscalerSettings(source.config)) yield inConfiguration({ key, message });
  else yield* autoscalerKeyWarnings(source.config);
}
