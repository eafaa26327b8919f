import { setup } from 'xstate';
import type { MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import type { MachineMemory, Side } from '../model/memory.ts';
import { asActions, asGuards } from '../model/xstate.ts';
import * as actions from './actions.ts';
import * as guards from './guards.ts';
import { outcomeOf } from './requests.ts';

/**
 * `steady` is sent while the application has no other use for its job. Otherwise `releasing` is sent, and nothing new
 * is asked of Flink.
 */
export type SavepointEvent = { type: 'steady' } | { type: 'releasing' };

const effect = (_args: unknown, _side: Side): void => {};
const ofLiveJob = <const Type extends string>(type: Type) => ({ type, params: 'live' }) as const;

function emitEvent(build: (context: MachineContext) => KubeEvent) {
  return { type: 'emitEvent', params: ({ context }: { context: MachineContext }) => build(context) } as const;
}

const announceOutcome = emitEvent((context) => {
  const { path, error } = outcomeOf(context);
  return path
    ? { severity: 'Normal', reason: 'SavepointCompleted', message: `Took savepoint ${path}` }
    : {
        severity: 'Warning',
        reason: 'SavepointFailed',
        message: `The job runs on, but its savepoint failed: ${error}`,
      };
});

const announceDisposal = emitEvent(({ memory, observed }) => {
  const [path, error] = [memory.savepoints?.pruning, observed.disposal?.error];
  return error === undefined
    ? { severity: 'Normal', reason: 'SavepointPruned', message: `Deleted savepoint ${path}` }
    : { severity: 'Warning', reason: 'SavepointNotPruned', message: `Savepoint ${path} stays for now: ${error}` };
});

/**
 * Takes the savepoints that a user or a schedule asks for, and prunes all savepoints. It runs beside the application's
 * machine.
 */
export const savepointMachine = setup({
  types: { context: {} as MachineContext, input: {} as MachineContext, events: {} as SavepointEvent },
  guards: asGuards({ ...guards }),
  actions: {
    ...asActions({ ...actions }),
    takeExtraSavepoint: effect,
    takeCheckpoint: effect,
    disposeOfSavepoint: effect,
    emitEvent: (_args: unknown, _announcement: KubeEvent): void => {},
  },
}).createMachine({
  id: 'savepoints',
  context: ({ input }) => input,
  initial: 'idle',
  states: {
    idle: {
      on: {
        steady: [
          { guard: 'requestIsOpen', target: 'taking', actions: 'beginRequested' },
          { guard: 'savepointHasExpired', target: 'pruning' },
          { guard: 'scheduleIsDue', target: 'taking', actions: 'beginScheduled' },
          { guard: 'checkpointIsAsked', actions: { type: 'requestCheckpoint', params: 'Request' } },
          { guard: 'checkpointIsDue', actions: { type: 'requestCheckpoint', params: 'Schedule' } },
        ],
      },
    },
    taking: {
      entry: ofLiveJob('takeExtraSavepoint'),
      on: {
        steady: { guard: 'savepointNotTriggered', actions: ofLiveJob('takeExtraSavepoint') },
        '*': [
          // A checkpoint follows the savepoint. The savepoint commits nothing, and a failover before the next
          // checkpoint would abort its transactions.
          {
            guard: 'savepointHasEnded',
            target: 'idle',
            actions: [announceOutcome, 'recordOutcome', 'stopTaking', ofLiveJob('takeCheckpoint')],
          },
          // A request stays open, for the next job.
          { guard: 'jobIsOver', target: 'idle', actions: 'stopTaking' },
        ],
      },
    },
    pruning: {
      entry: ['beginPruning', ofLiveJob('disposeOfSavepoint')],
      on: {
        steady: [
          { guard: 'disposalHasEnded', target: 'idle', actions: [announceDisposal, 'recordDisposal', 'stopPruning'] },
          { guard: 'savepointIsWantedAgain', target: 'idle', actions: 'stopPruning' },
          { actions: ofLiveJob('disposeOfSavepoint') },
        ],
        releasing: { target: 'idle', actions: 'stopPruning' },
      },
    },
  },
});

/** Returns the savepoint machine's state, which follows from its memory and so is not stored. */
export function savepointStateOf({ savepoints }: MachineMemory): 'idle' | 'taking' | 'pruning' {
  if (savepoints?.taking) return 'taking';
  return savepoints?.pruning === undefined ? 'idle' : 'pruning';
}
