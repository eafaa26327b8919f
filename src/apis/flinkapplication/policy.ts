import { lacks } from '../../flink/config/features.ts';
import { parseVersion } from '../../flink/config/version.ts';
import { autoscalerPolicyOf } from '../shared/autoscaler.ts';
import { taskSlots } from './settings.ts';
import type { AutoscalerPolicy, Policy, Requests, SavepointPolicy } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import type { Resource } from '../kind.ts';
import { cronSchedule } from '../schedule.ts';
import { parse } from '../schema/parse.ts';
import { annotatedRequests } from '../shared/annotations.ts';
import { gatesOf, inMs } from '../shared/gates.ts';
import { defaults } from './defaults.ts';
import { policyFields } from './policy-fields.ts';
import type { Spec } from './spec.ts';

export type PolicySpec = Pick<Spec, keyof typeof policyFields>;

/** Those policy fields of an invalid spec that are valid in themselves. */
export function parsePolicyLeniently(spec: unknown): PolicySpec {
  if (!isObject(spec)) return {};
  const fields = Object.entries(policyFields).filter(([name]) => name in spec);
  return Object.fromEntries(fields.map(([name, schema]) => [name, parse<unknown>(schema, spec[name], []).value]));
}

const onDelete = { Savepoint: 'Savepoint', ForceCancel: 'Cancel', None: 'Abandon' } as const;
const rescale = { InPlace: 'inPlace', NewCluster: 'newCluster' } as const;

export function policyOf(spec: PolicySpec): Policy {
  return {
    mode: spec.deploymentMode ?? 'Dual',
    preflight: spec.preflight !== false,
    rehearse: spec.rehearsal !== false,
    restartOnFailure: spec.restartPolicy !== 'Never',
    onDelete: onDelete[spec.deleteMode ?? 'Savepoint'],
    ...compact({ initialState: spec.savepointPath || spec.savepointInfo?.savepointLocation }),
    stateless: spec.savepointDisabled === true,
    allowNonRestoredState: spec.allowNonRestoredState === true,
    maxCheckpointAgeMs: (spec.maxCheckpointRestoreAgeSeconds ?? defaults.maxCheckpointRestoreAgeSeconds) * 1000,
    mayStartEmpty: spec.fallbackWithoutState === true,
    holdReleases: spec.forceRollback === true,
    gates: gatesOf(spec.blueGreen),
    suspended: spec.suspend === true,
    updateFrom: spec.updateFrom === 'Checkpoint' ? 'checkpoint' : 'savepoint',
    savepoints: savepointPolicyOf(spec.savepoints),
    ...compact({
      toleratedFailures: spec.toleratedFailures,
      restoreMs: inMs(spec.restoreTimeoutSeconds),
      rescale: spec.scaleMode && rescale[spec.scaleMode],
      restore: spec.restore && { sequence: spec.restore.sequence, ...compact({ path: spec.restore.savepointPath }) },
      idleClusterMs: compact({ finished: inMs(spec.clusterTTLSecondsAfterFinished) }),
    }),
  };
}

export function autoscalerOf(spec: Spec): AutoscalerPolicy | undefined {
  const isServed = !lacks(parseVersion(spec.flinkVersion), 'autoscaler');
  return spec.autoscaler && isServed ? autoscalerPolicyOf(spec.autoscaler, taskSlots(spec)) : undefined;
}

function savepointPolicyOf(fields: Spec['savepoints'] = {}): SavepointPolicy {
  const { intervalSeconds, schedule, timeZone, format, maxCount, maxAgeSeconds } = fields;
  const byInterval = intervalSeconds === undefined ? undefined : (time: number) => time + intervalSeconds * 1000;
  const dueAfter = schedule ? cronSchedule(schedule, timeZone) : byInterval;
  return { native: format === 'Native', ...compact({ dueAfter, maxCount, maxAgeMs: inMs(maxAgeSeconds) }) };
}

export function requestsOf({ annotations }: Resource['metadata'], spec: PolicySpec): Requests {
  return { ...annotatedRequests(annotations), ...compact({ tearDown: spec.tearDownVersionHash }) };
}
