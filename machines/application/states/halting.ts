import type { Side } from '../../model/memory.ts';
import { application, emitEvent, withParams } from '../setup.ts';
import { next } from './shared.ts';

type StateConfig = Parameters<typeof application.createStateConfig>[0];

/** The action that records why the job is ended. */
type Mark = 'markCancelledForRelease' | 'markTakenForLost';

/**
 * Cancels a job that Flink lists as active. It is marked here too, since it may have been unreachable when the halt
 * began, and its end would then be taken for somebody else's act.
 */
function cancelIfActive(side: Side, mark?: Mark) {
  return {
    guard: withParams('jobIsListedAsActive', side),
    actions: [...(mark ? [withParams(mark, side)] : []), withParams('cancelJob', side)],
  };
}

function cancelling(side: Side, mark?: Mark): StateConfig {
  return {
    description: 'Cancelling the job and reading its last checkpoint',
    tags: 'urgent',
    entry: withParams('setDeadline', 'cancelTimeoutMs'),
    on: {
      observed: [
        { guard: withParams('finalStateIsKnown', side), target: 'over' },
        { guard: withParams('jobEndCannotBeConfirmed', side), target: 'fencing' },
        { guard: 'deadlinePassed', target: 'fencing' },
        cancelIfActive(side, mark),
      ],
    },
  };
}

const fencing = {
  description: "Removing the job's pods, or waiting for its session cluster to drop it",
  entry: (side: Side) => [withParams('fenceCluster', side), 'clearDeadline', emitEvent('fence', side)] as const,
};

/**
 * The steps that make sure that a job has ended, and learn where the next one starts: cancel it, remove its pods if
 * that is not confirmed, and search storage.
 */
export function halting(side: Side, mark: Mark, onDone: StateConfig['onDone']): StateConfig {
  return {
    initial: 'cancelling',
    states: {
      cancelling: cancelling(side, mark),
      fencing: {
        description: fencing.description,
        entry: fencing.entry(side),
        on: {
          observed: [
            { guard: withParams('podsAreGone', side), target: 'searching' },
            // A session job has no pods to remove, so it is cancelled again if it turns up.
            cancelIfActive(side, mark),
          ],
        },
      },
      searching: {
        description: "Looking in checkpoint storage for the job's newest checkpoint or savepoint",
        entry: withParams('setDeadline', 'clusterStartMs'),
        on: {
          observed: [
            { guard: withParams('searchIsOver', side), target: 'over' },
            { actions: withParams('findLatestState', side) },
          ],
        },
      },
      over: { type: 'final', tags: 'choice', entry: withParams('recordJobEnd', side) },
    },
    onDone,
  };
}

/** Makes sure that the outgoing job is over. Nothing starts from its state. */
export const discarding: StateConfig = {
  tags: 'needsOutgoing',
  entry: withParams('disposeOfState', 'outgoing'),
  initial: 'cancelling',
  states: {
    cancelling: cancelling('outgoing'),
    fencing: {
      description: fencing.description,
      entry: fencing.entry('outgoing'),
      on: { observed: { guard: withParams('podsAreGone', 'outgoing'), target: 'over' } },
    },
    over: { type: 'final', tags: 'choice' },
  },
  onDone: { target: next, actions: [emitEvent('teardown'), 'dropOutgoing'] },
};
