import {
  abortCause,
  claimFault,
  holdUp,
  jobFault,
  launchFault,
  savepointFault,
  secondJobFault,
} from '../application/causes.ts';
import { endWouldDeleteState, jobIsDown } from '../application/guards/job.ts';
import { specHasFailed, specIsLive } from '../application/guards/release.ts';
import { drainCause } from '../drain/machine.ts';
import { clusterOf, isPaused, jobView, openJobView, sides, type Situation } from '../model/context.ts';
import { jobHealth } from '../model/job-health.ts';
import type { Side } from '../model/memory.ts';
import type { Cause } from '../model/observed.ts';
import type { Condition } from '../model/report.ts';
import { heldDeletion } from '../session/deletion.ts';
import type { Step } from '../steps.ts';

const pause = { reason: 'Paused', message: 'The operator is paused for this resource, and only keeps its status' };

function activity(step: Step, situation: Situation): Cause {
  const awaited = holdUpOf(step, situation);
  const progress = savepointProgress(situation) || restoreProgress(situation) || mainProgress(situation);
  return { reason: step.phase, message: step.description + (awaited ? `: ${awaited.message}` : progress) };
}

export function conditions(step: Step, situation: Situation): Condition[] {
  const fault =
    stopFault(step, situation) ??
    (step.phase === 'Deleting' ? heldDeletion(situation) : applicationFault(step, situation));
  const doing = activity(step, situation);
  const paused = isPaused(situation.desired) ? pause : undefined;
  const unready = fault ?? whyNotReady(step, situation) ?? (step.phase === 'Running' ? undefined : (paused ?? doing));
  const { drain } = situation.memory;
  const { warnings } = situation.desired;
  return [
    condition('Ready', !unready, unready ?? readiness(situation)),
    condition('Progressing', !paused && !step.tags.includes('resting'), paused ?? doing),
    condition('Degraded', fault !== undefined, fault ?? { reason: 'AsExpected', message: 'Nothing has failed' }),
    ...(!unready && situation.memory.live?.job?.end ? [condition('Complete', true, readiness(situation))] : []),
    ...(drain && !paused ? [condition('Draining', true, drainCause(drain))] : []),
    ...(warnings ? [condition('FieldsHonoured', false, { reason: 'NotHonoured', message: warnings })] : []),
  ];
}

export function holdUpOf({ tags }: Step, situation: Situation): Cause | undefined {
  return tags.includes('resting') ? undefined : holdUp(situation);
}

function condition(type: string, holds: boolean, { reason, message }: Cause): Condition {
  return { type, status: holds ? 'True' : 'False', reason, message };
}

function savepointProgress(situation: Situation): string {
  const view = openJobView(situation, 'remaining');
  const saving = view?.job.savepoint && view.facts.checkpoints?.saving;
  return saving
    ? `: ${saving.tasksDone} of ${saving.tasks} tasks have written ${Math.round(saving.bytes / 2 ** 20)} MiB`
    : '';
}

function restoreProgress(situation: Situation): string {
  const views = sides.flatMap((side) => openJobView(situation, side) ?? []);
  const { job, listing } = views.find((view) => view.listing?.restoringForMs !== undefined) ?? {};
  if (!job || !listing) return '';
  const { total, running, finished } = listing.tasks;
  const minutes = Math.floor((situation.now - job.submittedAt) / 60_000);
  return `: ${running + finished} of ${total} tasks have restored their state after ${minutes} min`;
}

function mainProgress(situation: Situation): string {
  const runs = (side: Side): boolean => {
    const { slowMain, job } = situation.memory[side] ?? {};
    return slowMain === true && (job ? !job.accepted && !job.end : !clusterOf(situation, side)?.plan);
  };
  return sides.some(runs) ? ": the job's main method has not reached execute yet" : '';
}

function readiness({ memory, desired }: Situation): Cause {
  if (desired.session) return { reason: 'Running', message: 'The cluster runs the current spec' };
  return memory.live?.job?.end
    ? { reason: 'Finished', message: 'The job ran to its end' }
    : { reason: 'Running', message: 'The job runs the current spec' };
}

function whyNotReady(step: Step, situation: Situation): Cause | undefined {
  if (step.phase !== 'Running') return undefined;
  if (!specIsLive(situation)) return isPaused(situation.desired) ? pause : situation.memory.failure;
  const view = jobView(situation, 'live');
  if (view) return jobHealth(view, situation.now) === 'Green' ? undefined : jobFault(view);
  const { capacity, silence = 'none is running' } = clusterOf(situation, 'live') ?? {};
  return capacity ? undefined : { reason: 'JobManagerUnreachable', message: `no JobManager answers: ${silence}` };
}

function stopFault(step: Step, situation: Situation): Cause | undefined {
  if (!step.name.endsWith('.pausing')) return undefined;
  const { reason, message } = savepointFault(situation, 'remaining');
  return { reason, message: `${message}. ${step.description}` };
}

/** The gravest cause leads, and the others follow in the message. */
function applicationFault(step: Step, situation: Situation): Cause | undefined {
  const { errors } = situation.desired;
  const faults = [
    blockFault(situation),
    errors === undefined ? undefined : { reason: 'InvalidSpec', message: errors },
    secondJobOf(situation),
    releaseFault(step, situation),
    claimedStateFault(step, situation),
    unlessAdapting(step, liveJobFault(situation)),
    podFault(step, situation),
    obstacleAtRest(step, situation),
  ].filter((fault) => fault !== undefined);
  const messages = new Set(faults.map(({ message }) => message));
  return faults[0] && { reason: faults[0].reason, message: [...messages].join('. Also: ') };
}

function secondJobOf({ memory: { live, candidate } }: Situation): Cause | undefined {
  const job = [candidate?.job, live?.job].find((each) => each?.secondJob);
  return job && secondJobFault(job);
}

function claimedStateFault({ phase }: Step, situation: Situation): Cause | undefined {
  const job = situation.memory.live?.job;
  return job && phase === 'DeployFailed' && endWouldDeleteState(situation, 'live') ? claimFault(job) : undefined;
}

/** A job adapts by restarting. */
function unlessAdapting(step: Step, fault: Cause | undefined): Cause | undefined {
  return step.name === 'Rescaling.adapting' && fault?.reason === 'JobNotRunning' ? undefined : fault;
}

function blockFault({ memory }: Situation): Cause | undefined {
  const block = memory.live?.blocked;
  if (!block) return undefined;
  const empty = block.certain ? ', or allow a start without state' : '';
  return {
    reason: 'NoSafeState',
    message: `${block.message}. To go on, set the spec's savepoint path to a new value${empty}`,
  };
}

function releaseFault(step: Step, situation: Situation): Cause | undefined {
  const { memory, desired } = situation;
  if (step.name.startsWith('RollingBack.halting')) return launchFault(situation);
  if (memory.failure && specHasFailed(situation)) {
    if (memory.failure.reason === 'TornDown') return undefined;
    if (memory.failure.reason === 'StateNotFound') {
      return {
        ...memory.failure,
        message: `${memory.failure.message}. Correct the path, or name other state in a restore`,
      };
    }
    // A first job is left running, and what it says now is better than what it said when it first stumbled.
    return (memory.failure.id === memory.live?.id ? liveJobFault(situation) : undefined) ?? memory.failure;
  }
  const held = desired.target && desired.policy.holdReleases && !specIsLive(situation);
  return held ? abortCause(situation) : undefined;
}

function liveJobFault(situation: Situation): Cause | undefined {
  const view = jobView(situation, 'live');
  if (!view || jobHealth(view, situation.now) !== 'Red') return undefined;
  const { job, facts } = view;
  if (job.makesWay) return undefined;
  if (job.fault || job.dormant || facts.listing !== undefined || jobIsDown(situation, 'live')) return jobFault(view);
  return {
    reason: 'JobManagerUnreachable',
    message: `the state of job ${job.id} is unknown: ${facts.silence ?? 'no answer'}`,
  };
}

function obstacleAtRest({ tags }: Step, situation: Situation): Cause | undefined {
  return tags.includes('resting') ? clusterOf(situation, 'live')?.obstacle : undefined;
}

/** A cluster that is only starting is not at fault. */
function podFault(step: Step, situation: Situation): Cause | undefined {
  const trouble = situation.memory.live?.parked ? undefined : clusterOf(situation, 'live')?.trouble;
  return trouble && (trouble.definite || step.tags.includes('resting')) ? trouble : undefined;
}
