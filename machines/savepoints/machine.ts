import { setup } from 'xstate';
import type { Situation } from '../model/context.ts';
import type { Announcement } from '../model/effect.ts';
import type { Memory, Side } from '../model/memory.ts';
import { asActions, asGuards } from '../model/xstate.ts';
import * as updates from './actions.ts';
import * as guards from './guards.ts';
import { outcomeOf } from './requests.ts';

/** `calm` while the application has no other use for its job; otherwise `busy`, and nothing new is asked of Flink. */
export type Mood = { type: 'calm' } | { type: 'busy' };

const effect = (_args: unknown, _side: Side): void => {};
const ofLiveJob = <const Type extends string>(type: Type) => ({ type, params: 'live' }) as const;

function announce(word: (situation: Situation) => Announcement) {
  return { type: 'announce', params: ({ context }: { context: Situation }) => word(context) } as const;
}

const announceOutcome = announce((situation) => {
  const { path, error } = outcomeOf(situation);
  return path
    ? { severity: 'Normal', reason: 'SavepointCompleted', message: `Took savepoint ${path}` }
    : {
        severity: 'Warning',
        reason: 'SavepointFailed',
        message: `The job runs on, but its savepoint failed: ${error}`,
      };
});

const announceDisposal = announce(({ memory, observed }) => {
  const [path, error] = [memory.savepoints?.pruning, observed.disposal?.error];
  return error === undefined
    ? { severity: 'Normal', reason: 'SavepointPruned', message: `Deleted savepoint ${path}` }
    : { severity: 'Warning', reason: 'SavepointNotPruned', message: `Savepoint ${path} stays for now: ${error}` };
});

/** Savepoints that no release asks for, and the pruning of all. It runs beside the application's machine. */
export const savepointMachine = setup({
  types: { context: {} as Situation, input: {} as Situation, events: {} as Mood },
  guards: asGuards({ ...guards }),
  actions: {
    ...asActions({ ...updates }),
    takeExtraSavepoint: effect,
    takeCheckpoint: effect,
    disposeOfSavepoint: effect,
    announce: (_args: unknown, _announcement: Announcement): void => {},
  },
}).createMachine({
  id: 'savepoints',
  context: ({ input }) => input,
  initial: 'idle',
  states: {
    idle: {
      on: {
        calm: [
          { guard: 'requestIsOpen', target: 'taking', actions: 'beginRequested' },
          { guard: 'savepointHasExpired', target: 'pruning' },
          { guard: 'scheduleIsDue', target: 'taking', actions: 'beginScheduled' },
          { guard: 'checkpointIsAsked', actions: { type: 'orderCheckpoint', params: 'Request' } },
          { guard: 'checkpointIsDue', actions: { type: 'orderCheckpoint', params: 'Schedule' } },
        ],
      },
    },
    taking: {
      entry: ofLiveJob('takeExtraSavepoint'),
      on: {
        calm: { guard: 'savepointIsUnasked', actions: ofLiveJob('takeExtraSavepoint') },
        '*': [
          // Such a savepoint commits nothing, and a failover would abort what it holds. A checkpoint makes that good.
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
        calm: [
          { guard: 'disposalHasEnded', target: 'idle', actions: [announceDisposal, 'recordDisposal', 'stopPruning'] },
          { guard: 'savepointIsWantedAgain', target: 'idle', actions: 'stopPruning' },
          { actions: ofLiveJob('disposeOfSavepoint') },
        ],
        busy: { target: 'idle', actions: 'stopPruning' },
      },
    },
  },
});

/** Its state follows from its memory, so it is not stored. */
export function savepointStateOf({ savepoints }: Memory): 'idle' | 'taking' | 'pruning' {
  if (savepoints?.taking) return 'taking';
  return savepoints?.pruning === undefined ? 'idle' : 'pruning';
}
