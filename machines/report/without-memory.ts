// What is decided for a resource whose memory is invalid, or that cannot be adopted.
import type { Desired } from '../model/desired.ts';
import type { Cause } from '../model/observed.ts';
import type { Condition, Report } from '../model/report.ts';

/**
 * With no memory it is not known what runs or where its state is, so nothing may be started, stopped or removed. The one
 * exception is a deletion that asks for no savepoint, which returns `removeFinalizer`. Otherwise the cause is reported.
 */
export function decideWithoutMemory(
  { deleting, policy }: Desired,
  cause: Cause,
  now: number,
): Report | 'removeFinalizer' {
  if (deleting && policy.onDelete !== 'Savepoint') return 'removeFinalizer';
  const conditions: Condition[] = [
    { type: 'Ready', status: 'False', ...cause },
    { type: 'Progressing', status: 'False', ...cause },
    { type: 'Degraded', status: 'True', ...cause },
  ];
  return { phase: 'DeployFailed', since: now, mode: policy.mode, conditions, gates: [], history: [] };
}
