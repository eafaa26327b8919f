import type { Kind } from '../kind.ts';
import { statusIn } from './recorded.ts';

/** Our event reasons, each with the name that Apache's operator gives it, so that existing alerts keep working. */
export const apacheReasons: Record<string, string> = {
  JobSubmitted: 'Submit',
  CreatingCluster: 'SpecChanged',
  CanceledJob: 'Suspended',
  RollbackSucceeded: 'Rollback',
  JobFailed: 'JobException',
  SavepointFailed: 'SavepointError',
  Deleted: 'Cleanup',
  SessionJobsRemain: 'CleanupFailed',
  JobsRemain: 'CleanupFailed',
  JobLost: 'Missing',
  InvalidSpec: 'ValidationError',
  JobRecovered: 'RecoverDeployment',
  JobUnhealthy: 'RestartUnhealthyJob',
  ClusterScaleUp: 'Scaling',
  ClusterScaleDown: 'Scaling',
  ClusterScaled: 'Scaling',
  Resized: 'Scaling',
  DeployFailed: 'UpgradeFailed',
  NoSafeState: 'RestoreFailed',
};

export const mapEvents: NonNullable<Kind['mapEvents']> = (events, { before, after }) => {
  const [from, to] = [before, after].map((status) => statusIn({ status }).jobStatus?.state);
  const message = `Job status changed ${from ? `from ${from} ` : ''}to ${to}`;
  return [
    ...events.map((each) => ({ ...each, reason: apacheReasons[each.reason] ?? each.reason })),
    ...(to && to !== from && to !== 'RECONCILING'
      ? [{ severity: 'Normal' as const, reason: 'JobStatusChanged', message }]
      : []),
  ];
};
