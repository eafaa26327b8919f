import { leaving } from '../drain/nodes.ts';
import { clusterOf, jobView, type Situation, type Subject } from '../model/context.ts';
import type { Announcement } from '../model/effect.ts';
import type { RestorePoint } from '../model/memory.ts';
import { pointAt } from '../model/restore.ts';
import { jobFault, savepointFault } from './causes.ts';
import { trialIsCrowdedOut } from './guards/release.ts';
import { newestKnownState } from './latest-state.ts';

/** Words an event from the situation as it is at that point of a transition. */
export type Announcer = (situation: Situation, subject: Subject) => Announcement | undefined;

const normal = (reason: string, message: string): Announcement => ({ severity: 'Normal', reason, message });
const warning = (reason: string, message: string): Announcement => ({ severity: 'Warning', reason, message });

function describe(point: RestorePoint | undefined): string {
  return !point || point.kind === 'empty' ? 'empty state' : `${point.kind} ${point.path}`;
}

const jobId = (situation: Situation, subject: Subject): string => jobView(situation, subject)?.job.id ?? '';

export const announcers = {
  clusterCreation: ({ memory: { candidate } }) =>
    normal('CreatingCluster', `Creating cluster ${candidate?.cluster} for release ${candidate?.number}`),
  clearance: (situation) => {
    const { candidate } = situation.memory;
    if (trialIsCrowdedOut(situation)) {
      return warning(
        'PreflightSkipped',
        `A quota leaves no room to try release ${candidate?.number}, so it goes unchecked`,
      );
    }
    if (candidate?.launch === 'embedded' && !candidate.trial) return undefined;
    const checked = situation.desired.policy.preflight ? ' and passed its pre-flight check' : '';
    return normal(
      'ClusterReady',
      `Cluster ${candidate?.cluster} ${candidate?.trial ? 'is up' : 'has its slots'}${checked}`,
    );
  },
  unheldMain: (situation) => {
    const plan = clusterOf(situation, 'candidate')?.plan;
    if (plan?.verdict !== 'passed' || !plan.unheld || situation.memory.candidate?.unstableIds) return undefined;
    const ids = plan.unstableIds ? ' Its operator ids change with each run, so each job needs a new JobManager.' : '';
    const message = `The job's main runs for the check and again for the job, and its state is not checked.${ids} ${plan.unheld}`;
    return warning('MainNotHeld', message);
  },
  rescale: ({ memory: { live, candidate } }) =>
    normal(
      (candidate?.parallelism ?? 0) > (live?.parallelism ?? 0) ? 'ClusterScaleUp' : 'ClusterScaleDown',
      `Rescaling from ${live?.parallelism} to ${candidate?.parallelism} on cluster ${live?.cluster}`,
    ),
  noAdaptation: (situation) =>
    warning('NotAdapted', `Job ${jobId(situation, 'live')} did not adapt, so it is stopped and started anew`),
  noCheckpoint: (situation) =>
    warning('NoLastCheckpoint', `Job ${jobId(situation, 'live')} gave no retained checkpoint, so a savepoint is taken`),
  suspension: (situation) => {
    const path = newestKnownState(situation);
    return normal('Suspended', path ? `Suspended, with its state in '${path}'` : 'Suspended');
  },
  resumption: () => normal('Resuming', 'The spec no longer suspends the application'),
  clusterRelease: ({ memory: { live } }) =>
    normal('ClusterReleased', `Removing cluster ${live?.cluster}, whose job is over`),
  stop: (situation, subject) => normal('CancellingJob', `Stopping job ${jobId(situation, subject)} with a savepoint`),
  stopped: (situation, subject) => {
    const view = jobView(situation, subject);
    const savepoint = view?.facts.savepoint;
    const completed = typeof savepoint === 'object' && savepoint.status === 'completed' ? savepoint.path : undefined;
    const path = completed ?? view?.facts.checkpoints?.latestSavepoint?.path;
    return normal('CanceledJob', `Stopped job ${view?.job.id} with savepoint '${path}'`);
  },
  copy: (situation) =>
    normal('SavepointingJob', `Taking a savepoint of job ${jobId(situation, 'live')}, which runs on`),
  copied: ({ memory }) => normal('SavepointCompleted', `Took ${describe(memory.candidate?.resume)}`),
  savepointFailure: (situation, subject) => warning('SavepointFailed', savepointFault(situation, subject).message),
  cancel: (situation, subject) => normal('ForceCanceling', `Ending job ${jobId(situation, subject)} with no savepoint`),
  fence: (situation, subject) => {
    const { job, version } = jobView(situation, subject) ?? {};
    if (version?.launch === 'hosted') return undefined;
    return warning('RemovingCluster', `Removing cluster ${job?.cluster}, to be sure that job ${job?.id} is over`);
  },
  submission: (situation, subject) => {
    const job = jobView(situation, subject)?.job;
    return normal('JobSubmitted', `Submitting job ${job?.id} to cluster ${job?.cluster} from ${describe(job?.from)}`);
  },
  restorePoint: (situation, subject) => {
    const { resume: point, restore, proven } = jobView(situation, subject)?.version ?? {};
    if (restore && !proven)
      return normal('Restoring', `Restore ${restore.sequence} starts from ${describe(pointAt(restore.path))}`);
    if (point?.kind === 'checkpoint') return normal('RestoringExternalizedCheckpoint', `Going on from ${point.path}`);
    return point?.kind === 'empty' && !situation.desired.policy.stateless
      ? warning('RestoringWithoutExternalizedCheckpoint', 'There is no state to go on from, so the job starts empty')
      : undefined;
  },
  deployment: ({ memory: { live } }) =>
    normal('Deployed', `Release ${live?.number} is live${live?.job ? ` as job ${live.job.id}` : ''}`),
  resize: ({ memory: { live } }) =>
    normal('ClusterScaled', `Cluster ${live?.cluster} is to have ${live?.workers} TaskManagers`),
  overlap: ({ memory: { candidate } }) =>
    normal('DualRunning', `Version ${candidate?.cluster} (${candidate?.colour}) runs beside the live one`),
  failure: ({ memory: { failure, candidate, moves } }) => {
    if (candidate?.moves)
      return warning('MoveFailed', `Release ${candidate.number} was not moved: ${moves?.failure?.message}`);
    return failure && warning('DeployFailed', `${failure.reason}: ${failure.message}`);
  },
  move: (situation) => {
    const { number, cluster } = situation.memory.candidate ?? {};
    return normal('Moving', `Moving release ${number} off node ${leaving(situation)?.node}, to cluster ${cluster}`);
  },
  moved: ({ memory: { candidate } }) =>
    candidate?.moves
      ? normal('Moved', `Release ${candidate.number} has moved to cluster ${candidate.cluster}`)
      : undefined,
  rollback: ({ memory: { live } }) =>
    normal(
      'RollbackSucceeded',
      `Release ${live?.number} is back as job ${live?.job?.id}, from ${describe(live?.job?.from)}`,
    ),
  noRollback: ({ memory: { live } }) =>
    warning(
      'RollbackFailed',
      `Release ${live?.number} stays: going back could repeat output that its job has committed`,
    ),
  downfall: (situation) => {
    const view = jobView(situation, 'live');
    const fault = view && jobFault(view);
    return fault && warning(fault.reason, fault.message);
  },
  recovery: (situation) => normal('JobRecovered', `Job ${jobId(situation, 'live')} is running`),
  finish: (situation) => normal('JobFinished', `Job ${jobId(situation, 'live')} ran to its end`),
  teardown: ({ memory: { outgoing } }) => normal('ToreDownCluster', `Removing version ${outgoing?.id}`),
  deletion: (situation) => {
    const path = newestKnownState(situation);
    return normal('Deleted', path ? `The newest state known is '${path}'` : 'No savepoint or checkpoint is known');
  },
} satisfies Record<string, Announcer>;
