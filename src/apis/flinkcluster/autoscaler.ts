import type { AutoscalerPolicy } from '../../../machines/index.ts';
import { isReactive } from '../../flink/config/config.ts';
import { lackOf, lacks } from '../../flink/config/features.ts';
import type { FieldError, Resource } from '../kind.ts';
import { parse } from '../schema/parse.ts';
import { autoscaler, autoscalerPolicyOf } from '../shared/autoscaler.ts';
import { json } from '../shared/options.ts';
import type { ResolvedSpec } from './revision.ts';
import { slotsOf } from './settings.ts';

export const autoscalerAnnotation = 'flink.k8s.io/autoscaler';

export const autoscalerOption = json
  .pipe(autoscaler)
  .describe("Turns the autoscaler on, as the JSON of a FlinkApplication's `spec.autoscaler`.");

function conflictIn({ spec, config, version }: ResolvedSpec): string | undefined {
  if (!spec.job) return 'is not for a session cluster, which has no job to measure; remove it';
  if (spec.taskManager?.horizontalPodAutoscaler)
    return 'cannot share the job with taskManager.horizontalPodAutoscaler; remove one';
  if (isReactive(config)) return 'cannot share the job with reactive mode; remove one';
  return lacks(version, 'autoscaler') ? `${lackOf('autoscaler')}; set flinkVersion, or remove this` : undefined;
}

export function readAutoscaler(
  { annotations = {} }: Resource['metadata'],
  resolved: ResolvedSpec | undefined,
): { policy?: AutoscalerPolicy; errors: FieldError[] } {
  const written = annotations[autoscalerAnnotation];
  if (written === undefined || !resolved) return { errors: [] };
  const path = ['metadata', 'annotations', autoscalerAnnotation];
  const { value, errors } = parse(autoscalerOption, written, path);
  const message = conflictIn(resolved);
  if (message) return { errors: [{ path, message }] };
  return { policy: value && autoscalerPolicyOf(value, slotsOf(resolved)), errors };
}
