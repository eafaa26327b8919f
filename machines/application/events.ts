import { drainedCluster } from '../drain/nodes.ts';
import { clusterOf, type JobSelector, jobView, type MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import { traitsOf } from '../model/launch.ts';
import type { RestorePoint } from '../model/memory.ts';
import { pointAt } from '../model/restore.ts';
import { jobFault, savepointFault } from './causes.ts';
import { preflightPodOverQuota } from './guards/release.ts';
import { newestKnownState } from './latest-state.ts';

/** Builds a Kubernetes event from the context as it is at that point of a transition. Undefined means no event. */
export type EventBuilder = (context: MachineContext, which: JobSelector) => KubeEvent | undefined;

const normal = (reason: string, message: string): KubeEvent => ({ severity: 'Normal', reason, message });
const warning = (reason: string, message: string): KubeEvent => ({ severity: 'Warning', reason, message });

function describe(point: RestorePoint | undefined): string {
  return !point || point.kind === 'empty' ? 'empty state' : `${point.kind} ${point.path}`;
}

const jobId = (context: MachineContext, which: JobSelector): string => jobView(context, which)?.job.id ?? '';

export const events = {
  clusterCreation: ({ memory: { candidate } }) =>
    normal('CreatingCluster', `Creating cluster ${candidate?.cluster} for revision ${candidate?.number}`),
  clusterReady: (context) => {
    const { candidate } = context.memory;
    if (preflightPodOverQuota(context)) {
      return warning(
        'PreflightSkipped',
        `A ResourceQuota rejected the pre-flight pod, so revision ${candidate?.number} is deployed without the check`,
      );
    }
    if (traitsOf(candidate).clusterPerJob && !candidate?.trial) return undefined;
    const checked = context.desired.policy.preflight ? ' and passed its pre-flight check' : '';
    return normal(
      'ClusterReady',
      `Cluster ${candidate?.cluster} ${candidate?.trial ? 'is up' : 'has its slots'}${checked}`,
    );
  },
  unheldMain: (context) => {
    const plan = clusterOf(context, 'candidate')?.plan;
    if (plan?.verdict !== 'passed' || !plan.unheld || context.memory.candidate?.unstableIds) return undefined;
    const ids = plan.unstableIds ? ' Its operator ids change with each run, so each job needs a new JobManager.' : '';
    const message = `The job's main runs for the check and again for the job, and its state is not checked.${ids} ${plan.unheld}`;
    return warning('MainNotHeld', message);
  },
  rescale: ({ memory: { live, candidate } }) =>
    normal(
      (candidate?.parallelism ?? 0) > (live?.parallelism ?? 0) ? 'ClusterScaleUp' : 'ClusterScaleDown',
      `Rescaling from ${live?.parallelism} to ${candidate?.parallelism} on cluster ${live?.cluster}`,
    ),
  noAdaptation: (context) =>
    warning(
      'NotAdapted',
      `The in-place rescale of job ${jobId(context, 'live')} failed, so it is stopped and started again`,
    ),
  noCheckpoint: (context) =>
    warning('NoLastCheckpoint', `Job ${jobId(context, 'live')} gave no retained checkpoint, so a savepoint is taken`),
  suspension: (context) => {
    const path = newestKnownState(context);
    return normal('Suspended', path ? `Suspended, with its state in '${path}'` : 'Suspended');
  },
  resumption: () => normal('Resuming', 'The spec no longer suspends the application'),
  clusterRemoval: ({ memory: { live } }) =>
    normal('ClusterReleased', `Removing cluster ${live?.cluster}, whose job is over`),
  stop: (context, which) => normal('CancellingJob', `Stopping job ${jobId(context, which)} with a savepoint`),
  stopped: (context, which) => {
    const view = jobView(context, which);
    const savepoint = view?.facts.savepoint;
    const completed = typeof savepoint === 'object' && savepoint.status === 'completed' ? savepoint.path : undefined;
    const path = completed ?? view?.facts.checkpoints?.latestSavepoint?.path;
    return normal('CanceledJob', `Stopped job ${view?.job.id} with savepoint '${path}'`);
  },
  copy: (context) => normal('SavepointingJob', `Taking a savepoint of job ${jobId(context, 'live')}, which runs on`),
  copied: ({ memory }) => normal('SavepointCompleted', `Took ${describe(memory.candidate?.resume)}`),
  savepointFailure: (context, which) => warning('SavepointFailed', savepointFault(context, which).message),
  cancel: (context, which) => normal('ForceCanceling', `Ending job ${jobId(context, which)} with no savepoint`),
  fence: (context, which) => {
    const { job, version } = jobView(context, which) ?? {};
    if (!traitsOf(version).ownsPods) return undefined;
    return warning('RemovingCluster', `Removing cluster ${job?.cluster}, to be sure that job ${job?.id} is over`);
  },
  submission: (context, which) => {
    const job = jobView(context, which)?.job;
    return normal('JobSubmitted', `Submitting job ${job?.id} to cluster ${job?.cluster} from ${describe(job?.from)}`);
  },
  restorePoint: (context, which) => {
    const { resume: point, restore, proven } = jobView(context, which)?.version ?? {};
    if (restore && !proven)
      return normal('Restoring', `Restore ${restore.sequence} starts from ${describe(pointAt(restore.path))}`);
    if (point?.kind === 'checkpoint')
      return normal('RestoringExternalizedCheckpoint', `Restoring from checkpoint ${point.path}`);
    return point?.kind === 'empty' && !context.desired.policy.stateless
      ? warning('RestoringWithoutExternalizedCheckpoint', 'There is no state to restore, so the job starts empty')
      : undefined;
  },
  deployment: ({ memory: { live, autoscaler } }) =>
    autoscaler?.state === 'resizing' && autoscaler.resize?.version === live?.id
      ? undefined
      : normal('Deployed', `Revision ${live?.number} is live${live?.job ? ` as job ${live.job.id}` : ''}`),
  resize: ({ memory: { live } }) =>
    normal('ClusterScaled', `Cluster ${live?.cluster} is to have ${live?.workers} TaskManagers`),
  overlap: ({ memory: { candidate } }) =>
    normal('DualRunning', `Version ${candidate?.cluster} (${candidate?.colour}) runs beside the live one`),
  failure: ({ memory: { failure, candidate, moves } }) => {
    if (candidate?.resizes) return undefined;
    if (candidate?.moves)
      return warning('MoveFailed', `Revision ${candidate.number} was not moved: ${moves?.failure?.message}`);
    return failure && warning('DeployFailed', `${failure.reason}: ${failure.message}`);
  },
  move: (context) => {
    const { number, cluster } = context.memory.candidate ?? {};
    return normal(
      'Moving',
      `Moving revision ${number} off node ${drainedCluster(context)?.node}, to cluster ${cluster}`,
    );
  },
  moved: ({ memory: { candidate } }) => {
    if (candidate?.resizes) return normal('Resized', `Revision ${candidate.number} runs at its new sizes`);
    return candidate?.moves
      ? normal('Moved', `Revision ${candidate.number} has moved to cluster ${candidate.cluster}`)
      : undefined;
  },
  rollback: ({ memory: { live } }) =>
    normal(
      'RollbackSucceeded',
      `Revision ${live?.number} is back as job ${live?.job?.id}, from ${describe(live?.job?.from)}`,
    ),
  noRollback: ({ memory: { live } }) =>
    warning(
      'RollbackFailed',
      `Revision ${live?.number} stays: going back could repeat output that its job has committed`,
    ),
  jobDown: (context) => {
    const view = jobView(context, 'live');
    const fault = view && jobFault(view);
    return fault && warning(fault.reason, fault.message);
  },
  recovery: (context) => normal('JobRecovered', `Job ${jobId(context, 'live')} is running`),
  finish: (context) => normal('JobFinished', `Job ${jobId(context, 'live')} ran to its end`),
  teardown: ({ memory: { outgoing } }) => normal('ToreDownCluster', `Removing version ${outgoing?.id}`),
  deletion: (context) => {
    const path = newestKnownState(context);
    return normal('Deleted', path ? `The newest state known is '${path}'` : 'No savepoint or checkpoint is known');
  },
} satisfies Record<string, EventBuilder>;
