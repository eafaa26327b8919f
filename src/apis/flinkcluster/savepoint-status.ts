import type { Policy, Report } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import { faultIn, primaryVersion, timestamp } from '../shared/status.ts';
import type { Components, Status } from './status-schema.ts';

type Savepoint = NonNullable<Status['savepoint']>;
type JobStatus = NonNullable<Components['job']>;

/** The savepoint under way or, with none, how the last one ended. */
export function savepointStatus(
  report: Report,
  before: Savepoint | undefined,
  now: number,
  policy?: Policy,
): Savepoint | undefined {
  const triggerID = report.savepointTrigger ?? report.savepoints?.taking?.trigger;
  const requestTime = timestamp(now);
  if (!triggerID)
    return before?.state === 'InProgress' ? { ...before, requestTime, ...outcomeOf(report, before) } : before;
  if (before?.triggerID === triggerID) return before;
  return {
    jobID: report.live?.job?.id,
    triggerID,
    triggerTime: requestTime,
    requestTime,
    triggerReason: reasonOf(report, policy),
    formatType: policy?.savepoints.native ? 'NATIVE' : 'CANONICAL',
    state: 'InProgress',
  };
}

function outcomeOf(report: Report, { jobID, triggerTime = '' }: Savepoint): Savepoint {
  const { kept: [newest] = [], error } = report.savepoints ?? {};
  if (newest && newest.job === jobID && newest.at >= Date.parse(triggerTime)) return { state: 'Succeeded' };
  return { state: 'Failed', message: error ?? faultIn(report)?.message ?? 'the job ended first' };
}

function reasonOf({ savepointTrigger, savepoints }: Report, policy: Policy | undefined): string {
  if (savepointTrigger) return policy?.suspended ? 'job cancel' : 'update';
  return savepoints?.taking?.request === undefined ? 'scheduled' : 'user requested';
}

/** What the job's status says of its newest savepoint. */
export function savepointFields(report: Report, before: JobStatus): JobStatus {
  const { kept: [newest] = [], count = 0 } = report.savepoints ?? {};
  const isNew = newest !== undefined && newest.path !== before.savepointLocation;
  const savepointTime = timestamp(newest?.at) ?? before.savepointTime;
  return compact({
    // The count goes on from the one that an adopted resource had.
    savepointGeneration: Math.max(count, (before.savepointGeneration ?? 0) + Number(isNew)),
    savepointLocation: newest?.path ?? before.savepointLocation,
    savepointTime,
    lastSavepointTime: savepointTime,
    finalSavepoint: (newest?.cause === 'Stop' && newest.job === primaryVersion(report)?.job?.id) || undefined,
  });
}
