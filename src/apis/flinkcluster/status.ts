import type { Ending, JobReport, Phase, Report } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import type { Resource, StatusContext } from '../kind.ts';
import { addedStatus, faultIn, primaryVersion, timestamp } from '../shared/status.ts';
import { objectComponents, submitterStatus } from './components.ts';
import { controlStatus } from './control.ts';
import { cleanupAfter, parseJobLeniently } from './policy.ts';
import { savepointFields, savepointStatus } from './savepoint-status.ts';
import { type Components, type Status, statusIn } from './status-schema.ts';

type JobStatus = NonNullable<Components['job']>;

const endStates: Record<Ending, string> = {
  finished: 'Succeeded',
  stopped: 'Cancelled',
  cancelled: 'Cancelled',
  failed: 'Failed',
  lost: 'Lost',
};
const resting: Phase[] = ['Running', 'DeployFailed', 'Suspended'];

export function statusOf(report: Report, resource: Resource, around?: StatusContext): Status {
  const { live, candidate, failure, phase } = report;
  const { objects = [], now = 0, parsed } = around ?? {};
  const before = statusIn(resource);
  const version = live?.cluster.health || !candidate ? primaryVersion(report) : candidate;
  const isUpdating = isBeingReplaced(report);
  const components = objectComponents(resource, objects, version?.cluster.id, isUpdating);
  const savepoint = savepointStatus(report, before.savepoint, now, parsed?.policy);
  const job = parsed?.session ? undefined : jobStatus(report, before.components?.job, objects, savepoint?.triggerID);
  const named = (release?: { id: string; number: number }) =>
    release && `${resource.metadata.name}-${release.id}-${release.number}`;
  const failed = report.history.find(({ id }) => id === failure?.id);
  const revision = compact({
    currentRevision: named(live ?? candidate),
    nextRevision: named(candidate ?? failed ?? live),
  });
  return compact({
    ...addedStatus(report),
    state: clusterState(report, components, {
      isUpdating,
      isOver:
        resting.includes(phase) &&
        cleanupAfter({ job: parseJobLeniently(resource.spec) }, endingOf(report)) !== 'KeepCluster',
    }),
    lastUpdateTime: timestamp(report.since),
    components: { ...components, ...(job && { job }) },
    control: controlStatus(report, resource, now),
    savepoint,
    revision,
    ...revision,
  }) as Status;
}

function endingOf({ phase, live }: Report): Ending | undefined {
  return phase === 'Suspended' ? 'stopped' : live?.job?.end?.how;
}

function isBeingReplaced({ phase, live, candidate }: Report): boolean {
  if (phase === 'RollingBack') return true;
  const oldIsDown = live?.job ? live.job.ended : !live?.cluster.health;
  return live !== undefined && candidate !== undefined && !resting.includes(phase) && oldIsDown;
}

function clusterState(
  { live }: Report,
  components: Components,
  { isUpdating, isOver }: { isUpdating: boolean; isOver: boolean },
): string {
  const { jobManager, taskManager, jobManagerService } = components;
  const states = [jobManager, taskManager, jobManagerService].flatMap((each) => each?.state ?? []);
  if (isUpdating) return 'Updating';
  if (isOver && taskManager?.state !== 'Deleted') return 'Stopping';
  if (isOver) return states.includes('Ready') ? 'PartiallyStopped' : 'Stopped';
  if (states.every((state) => state === 'Ready')) return 'Running';
  return live?.proven ? 'Reconciling' : 'Creating';
}

function jobState(report: Report, job: JobReport | undefined): string {
  const { phase, live, candidate } = report;
  if (!job) return phase === 'Suspended' ? 'Cancelled' : phase === 'DeployFailed' ? 'DeployFailed' : 'Pending';
  const { end, accepted, state } = job;
  if (!end) {
    if (!accepted) return 'Deploying';
    return state === undefined ? 'Unknown' : ({ FAILED: 'Failed' }[state] ?? 'Running');
  }
  if (!resting.includes(phase) && !live?.blocked)
    return candidate || phase === 'RollingBack' ? 'Updating' : 'Restarting';
  return end.how === 'failed' && !accepted ? 'DeployFailed' : endStates[end.how];
}

function jobStatus(
  report: Report,
  before: JobStatus | undefined = {},
  objects: Resource[] = [],
  trigger?: string,
): JobStatus {
  const job = primaryVersion(report)?.job;
  const state = jobState(report, job);
  const fault = ['Failed', 'DeployFailed', 'Lost'].includes(state) ? (job?.fault ?? faultIn(report)) : undefined;
  return compact({
    state,
    ...(job && runFields(job, before, report.phase)),
    ...submitterStatus(objects, job?.id),
    ...savepointFields(report, before),
    lastSavepointTriggerID: trigger,
    failureReasons: fault && [fault.message],
  });
}

function runFields(job: JobReport, before: JobStatus, phase: Phase): JobStatus {
  const earlier = before.id === job.id ? before : {};
  const isRestart = before.id !== undefined && before.id !== job.id && phase === 'Recovering';
  return {
    id: job.id,
    name: job.name ?? earlier.name,
    fromSavepoint: job.from,
    deployTime: timestamp(job.submittedAt),
    startTime: timestamp(job.startedAt) ?? earlier.startTime,
    completionTime: timestamp(job.end?.at),
    restartCount: isRestart ? (before.restartCount ?? 0) + 1 : earlier.restartCount,
  };
}

export function statusDigest(status: Record<string, unknown>): unknown {
  const { state, components, control, savepoint } = status as Status;
  return [state, components, control?.state, control?.details, savepoint?.state];
}
