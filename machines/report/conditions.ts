import {
  abortCause,
  blockerOf,
  claimFault,
  jobFault,
  launchFault,
  savepointFault,
  secondJobFault,
} from '../application/causes.ts';
import { endWouldDeleteState, jobIsDown } from '../application/guards/job.ts';
import { specHasFailed, specIsLive } from '../application/guards/release.ts';
import { autoscalerConditions } from '../autoscaler/conditions.ts';
import { drainCause } from '../drain/machine.ts';
import { withAdvice } from '../model/advice.ts';
import { activeJobView, clusterOf, isPaused, jobView, type MachineContext, sides } from '../model/context.ts';
import { jobHealth } from '../model/job-health.ts';
import type { Side } from '../model/memory.ts';
import type { Cause } from '../model/observed.ts';
import type { Condition } from '../model/report.ts';
import { deletionBlocker } from '../session/deletion.ts';
import { recordHold } from '../application/state-record/clearance.ts';
import type { Step } from '../steps.ts';

const pause = {
  reason: 'Paused',
  message:
    'The operator is paused for this resource, and only keeps its status. To go on, remove the annotation flink.k8s.io/paused',
};

function activity(step: Step, context: MachineContext): Cause {
  const awaited = stepBlocker(step, context);
  const progress = savepointProgress(context) || restoreProgress(context) || mainProgress(context);
  return { reason: step.phase, message: step.description + (awaited ? `: ${awaited.message}` : progress) };
}

/**
 * Returns the conditions that every kind has. All but the first three are present only when they apply.
 */
export function conditions(step: Step, context: MachineContext): Condition[] {
  const fault =
    stopFault(step, context) ??
    (step.phase === 'Deleting' ? deletionBlocker(context) : applicationFault(step, context));
  const doing = activity(step, context);
  const paused = isPaused(context.desired) ? pause : undefined;
  const unready = fault ?? whyNotReady(step, context) ?? (step.phase === 'Running' ? undefined : (paused ?? doing));
  const { drain } = context.memory;
  const { warnings } = context.desired;
  return [
    condition('Ready', !unready, unready ?? readiness(context)),
    condition('Progressing', !paused && !step.tags.includes('resting'), paused ?? doing),
    condition('Degraded', fault !== undefined, fault ?? { reason: 'AsExpected', message: 'Nothing has failed' }),
    ...(!unready && context.memory.live?.job?.end ? [condition('Complete', true, readiness(context))] : []),
    ...(drain && !paused ? [condition('Draining', true, drainCause(drain))] : []),
    ...autoscalerConditions(context),
    ...(warnings ? [condition('FieldsHonoured', false, { reason: 'NotHonoured', message: warnings })] : []),
  ];
}

export function stepBlocker({ tags }: Step, context: MachineContext): Cause | undefined {
  return tags.includes('resting') ? undefined : blockerOf(context);
}

function condition(type: string, holds: boolean, { reason, message }: Cause): Condition {
  return { type, status: holds ? 'True' : 'False', reason, message };
}

function savepointProgress(context: MachineContext): string {
  const view = activeJobView(context, 'remaining');
  const saving = view?.job.savepoint && view.facts.checkpoints?.saving;
  return saving
    ? `: ${saving.tasksDone} of ${saving.tasks} tasks have written ${Math.round(saving.bytes / 2 ** 20)} MiB`
    : '';
}

function restoreProgress(context: MachineContext): string {
  const views = sides.flatMap((side) => activeJobView(context, side) ?? []);
  const { job, listing } = views.find((view) => view.listing?.restoringForMs !== undefined) ?? {};
  if (!job || !listing) return '';
  const { total, running, finished } = listing.tasks;
  const minutes = Math.floor((context.now - job.submittedAt) / 60_000);
  return `: ${running + finished} of ${total} tasks have restored their state after ${minutes} min`;
}

function mainProgress(context: MachineContext): string {
  const runs = (side: Side): boolean => {
    const { slowMain, job } = context.memory[side] ?? {};
    return slowMain === true && (job ? !job.accepted && !job.end : !clusterOf(context, side)?.plan);
  };
  return sides.some(runs) ? ": the job's main method has not reached execute yet" : '';
}

function readiness({ memory, desired }: MachineContext): Cause {
  if (desired.session) return { reason: 'Running', message: 'The cluster runs the current spec' };
  return memory.live?.job?.end
    ? { reason: 'Finished', message: 'The job ran to its end' }
    : { reason: 'Running', message: 'The job runs the current spec' };
}

function whyNotReady(step: Step, context: MachineContext): Cause | undefined {
  if (step.phase !== 'Running') return undefined;
  if (!specIsLive(context)) return isPaused(context.desired) ? pause : context.memory.failure;
  const view = jobView(context, 'live');
  if (view) return jobHealth(view, context.now) === 'Green' ? undefined : jobFault(view);
  const { capacity, unreachableReason = 'none is running' } = clusterOf(context, 'live') ?? {};
  return capacity
    ? undefined
    : { reason: 'JobManagerUnreachable', message: `no JobManager answers: ${unreachableReason}` };
}

function stopFault(step: Step, context: MachineContext): Cause | undefined {
  if (!step.tags.includes('retriesSavepoint')) return undefined;
  const { reason, message } = savepointFault(context, 'remaining');
  const remedy = context.desired.deleting ? 'deleteWithoutSavepoint' : 'giveUpState';
  return withAdvice({ reason, message: `${message}. ${step.description}` }, context.desired.advice, remedy);
}

/** Returns the reason of the most serious fault, with the messages of all. */
function applicationFault(step: Step, context: MachineContext): Cause | undefined {
  const { errors } = context.desired;
  const faults = [
    recordHold(context),
    blockFault(context),
    errors === undefined ? undefined : { reason: 'InvalidSpec', message: errors },
    secondJobOf(context),
    releaseFault(step, context),
    claimedStateFault(step, context),
    unlessAdapting(step, liveJobFault(context)),
    podFault(step, context),
    obstacleAtRest(step, context),
  ].filter((fault) => fault !== undefined);
  const messages = new Set(faults.map(({ message }) => message));
  return faults[0] && { reason: faults[0].reason, message: [...messages].join('. Also: ') };
}

function secondJobOf({ memory: { live, candidate } }: MachineContext): Cause | undefined {
  const job = [candidate?.job, live?.job].find((each) => each?.secondJob);
  return job && secondJobFault(job);
}

function claimedStateFault({ phase }: Step, context: MachineContext): Cause | undefined {
  const job = context.memory.live?.job;
  return job && phase === 'DeployFailed' && endWouldDeleteState(context, 'live')
    ? claimFault(job, context.desired)
    : undefined;
}

/** A job that is rescaled in place restarts its tasks, which is no fault. */
function unlessAdapting(step: Step, fault: Cause | undefined): Cause | undefined {
  return step.tags.includes('rescalesInPlace') && fault?.reason === 'JobNotRunning' ? undefined : fault;
}

function blockFault({ memory, desired }: MachineContext): Cause | undefined {
  const block = memory.live?.blocked;
  if (!block) return undefined;
  const cause = { reason: 'NoSafeState', message: block.message };
  return withAdvice(cause, desired.advice, 'nameState', block.certain ? 'giveUpState' : undefined);
}

function releaseFault(step: Step, context: MachineContext): Cause | undefined {
  const { memory, desired } = context;
  if (step.tags.includes('endsFailedCandidate')) return launchFault(context);
  if (memory.failure && specHasFailed(context)) {
    if (memory.failure.reason === 'TornDown') return undefined;
    if (memory.failure.reason === 'StateNotFound') {
      const cause = { ...memory.failure, message: `${memory.failure.message}. Check the path` };
      return withAdvice(cause, desired.advice, 'restore');
    }
    // A failed first job is left running, so its current fault is more useful than the one that was recorded.
    return (memory.failure.id === memory.live?.id ? liveJobFault(context) : undefined) ?? memory.failure;
  }
  const held = desired.target && desired.policy.holdReleases && !specIsLive(context);
  if (held) return abortCause(context);
  // A new spec or a retry does not end the phase while the operator is paused.
  return step.phase === 'DeployFailed' && isPaused(desired) ? (memory.failure ?? pause) : undefined;
}

function liveJobFault(context: MachineContext): Cause | undefined {
  const view = jobView(context, 'live');
  if (!view || jobHealth(view, context.now) !== 'Red') return undefined;
  const { job, facts } = view;
  if (job.makesWay) return undefined;
  if (job.fault || job.dormant || facts.listing !== undefined || jobIsDown(context, 'live')) return jobFault(view);
  return {
    reason: 'JobManagerUnreachable',
    message: `the state of job ${job.id} is unknown: ${facts.unreachableReason ?? 'no answer'}`,
  };
}

function obstacleAtRest({ tags }: Step, context: MachineContext): Cause | undefined {
  return tags.includes('resting') ? clusterOf(context, 'live')?.obstacle : undefined;
}

/**
 * A pod's problem is reported only if it is definite or the application is at rest, since every start has passing ones.
 */
function podFault(step: Step, context: MachineContext): Cause | undefined {
  const podProblem = context.memory.live?.parked ? undefined : clusterOf(context, 'live')?.podProblem;
  return podProblem && (podProblem.definite || step.tags.includes('resting')) ? podProblem : undefined;
}
