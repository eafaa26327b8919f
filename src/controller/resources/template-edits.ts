// Tells whether somebody has edited a pod template. Writing one restarts its pods, so it is put back only if it has
// lost something of ours.
import type { V1ObjectMeta } from '@kubernetes/client-node';
import type { KubeObject } from '../../kube/api.ts';
import { isObject } from '../../util/json.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { parseQuantity, type Quantity } from '../../workload/quantity.ts';

/**
 * `actual` has all of `wanted`, allowing that the API server drops empty values, respells quantities and adds defaults,
 * and that others add to lists.
 */
function includes(actual: unknown, wanted: unknown): boolean {
  if (Array.isArray(wanted))
    return wanted.every((item) => Array.isArray(actual) && actual.some((other) => includes(other, item)));
  if (isObject(wanted))
    return Object.entries(wanted).every(([key, field]) => includes(isObject(actual) ? actual[key] : undefined, field));
  if (actual === wanted || (!actual && !wanted) || wanted === undefined) return true;
  const amount = parseQuantity(wanted as Quantity);
  return amount !== undefined && amount === parseQuantity(actual as Quantity);
}

/**
 * Somebody has written the template since we did. A change by an admission webhook does not count: it has no manager,
 * and makes no new revision.
 */
function othersWroteTemplate({ metadata }: KubeObject): boolean {
  const { managedFields = [], annotations } = metadata as V1ObjectMeta;
  const managesTemplate = ({ manager, fieldsV1 }: (typeof managedFields)[number]): boolean =>
    manager !== 'flink-operator' && JSON.stringify(fieldsV1 ?? {}).includes('"f:template"');
  return Number(annotations?.['deployment.kubernetes.io/revision'] ?? 1) > 1 || managedFields.some(managesTemplate);
}

export function templateWasEdited(actual: KubeObject, wanted: RenderedObject): boolean {
  return (
    othersWroteTemplate(actual) && !includes((actual.spec as { template?: unknown }).template, wanted.spec?.template)
  );
}
