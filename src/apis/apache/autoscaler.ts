import type { AutoscalerPolicy, MemoryTuning } from '../../../machines/index.ts';
import { type FlinkConfig, isReactive } from '../../flink/config/config.ts';
import { lackOf, lacks } from '../../flink/config/features.ts';
import { leastHeapOf, networkCostsOf, poolSettings, poolsOf } from '../../flink/config/pools.ts';
import type { FlinkVersion } from '../../flink/config/version.ts';
import type { FieldError } from '../kind.ts';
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
  /** The TaskManagers belong to a session cluster, and serve other jobs too. */
  isShared?: boolean;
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

function memoryTuningOf(
  settings: AutoscalerSettings,
  { config, taskManager, isShared }: AutoscalerSource,
): MemoryTuning | undefined {
  if (!settings['memory.tuning.enabled'] || !taskManager?.memory || isShared) return undefined;
  return {
    headroom: settings['memory.tuning.overhead'] ?? 0.2,
    maximisesManaged: settings['memory.tuning.maximize-managed-memory'] ?? false,
    compensatesShrinking: settings['memory.tuning.scale-down-compensation.enabled'] ?? true,
    pools: poolsOf(config, taskManager.memory),
    leastHeap: leastHeapOf(config),
    network: networkCostsOf(config),
    settingsFor: poolSettings,
  };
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
    memoryTuning: memoryTuningOf(settings, source),
    maxTaskManagers: quotaOf(settings, source.taskManager),
    eventIntervalMs: settings['scaling.event.interval'],
    timeoutMs: settings['flink.rest-client.timeout'],
  };
}

export function* autoscalerWarnings(source: AutoscalerSource): FieldErrors {
  const { config, isShared } = source;
  const settings = autoscalerSettings(config);
  const about = (name: string, message: string): FieldError =>
    inConfiguration({ key: keyOf(config, name) ?? name, message });
  const refusal = whyNotHonoured(source);
  if (settings && refusal) return yield about('enabled', refusal);
  yield* autoscalerKeyWarnings(config);
  if (isShared && settings?.['memory.tuning.enabled'])
    yield about(
      'memory.tuning.enabled',
      "has no effect, since a session cluster's TaskManagers serve other jobs too; remove it",
    );
}
