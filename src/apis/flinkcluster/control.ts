// The user-control annotation. The operator removes it once it has been acted on.
import type { Report } from '../../../machines/index.ts';
import { isObject } from '../../util/json.ts';
import type { Resource } from '../kind.ts';
import { timestamp } from '../shared/status.ts';
import { type Status, statusIn } from './status-schema.ts';

export const controlAnnotation = 'flinkclusters.flinkoperator.k8s.io/user-control';
/** The operator changes this as it removes a control, so that the same control can be asked for again. */
const turnAnnotation = 'flink.k8s.io/control-turn';
/** A cancelled job stays down for as long as the spec has this generation. */
const cancelledAnnotation = 'flink.k8s.io/cancelled-generation';

export function controlOf({ annotations = {} }: Resource['metadata']): { name: string; request: string } | undefined {
  const name = annotations[controlAnnotation];
  return name ? { name: name.slice(0, 64), request: `control ${annotations[turnAnnotation] ?? 0}` } : undefined;
}

export function isCancelled(metadata: Resource['metadata']): boolean {
  const { annotations = {}, generation } = metadata;
  return (
    controlOf(metadata)?.name === 'job-cancel' ||
    (generation !== undefined && annotations[cancelledAnnotation] === String(generation))
  );
}

type Outcome = Pick<NonNullable<Status['control']>, 'state' | 'message'>;

export function controlStatus(report: Report, resource: Resource, now: number): Status['control'] {
  const before = statusIn(resource).control;
  const control = controlOf(resource.metadata);
  if (!control) return before;
  const { name, request } = control;
  const outcome = outcomeOf(report, control, isObject(resource.spec) && Boolean(resource.spec.job));
  const isSame = before?.details?.request === request && before.state === outcome.state;
  return { name, details: { request }, ...outcome, updateTime: isSame ? before.updateTime : timestamp(now) };
}

const failed = (message: string): Outcome => ({ state: 'Failed', message });

function outcomeOf(
  { phase, live, savepoints }: Report,
  { name, request }: { name: string; request: string },
  hasJob: boolean,
): Outcome {
  if (name !== 'savepoint' && name !== 'job-cancel') return failed('the control must be savepoint or job-cancel');
  if (!hasJob) return failed('a session cluster has no job of its own');
  const how = live?.job?.end?.how;
  if (name === 'job-cancel') {
    if (phase !== 'Suspended') return { state: 'InProgress' };
    return !how || how === 'stopped' ? { state: 'Succeeded' } : failed('the job had ended by itself');
  }
  const { answer } = savepoints ?? {};
  if (answer?.request === request) return answer.error ? failed(answer.error) : { state: 'Succeeded' };
  const isOver = (how || !live) && ['Running', 'DeployFailed', 'Suspended'].includes(phase);
  return isOver ? failed('the job is not running') : { state: 'InProgress' };
}

export function metadataPatch(resource: Resource): object | undefined {
  const { metadata } = resource;
  const { name, state, details } = statusIn(resource).control ?? {};
  const control = controlOf(metadata);
  if (!control || control.name !== name || details?.request !== control.request || state === 'InProgress')
    return undefined;
  const staysDown = name === 'job-cancel' &&
    state === 'Succeeded' && { [cancelledAnnotation]: String(metadata.generation) };
  return { annotations: { [controlAnnotation]: null, [turnAnnotation]: metadata.resourceVersion, ...staysDown } };
}
