import { setup } from 'xstate';
import type { JobSelector, MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import type { Drain } from '../model/memory.ts';
import type { Cause } from '../model/observed.ts';
import { asActions, asGuards } from '../model/xstate.ts';
import * as actions from './actions.ts';
import * as guards from './guards.ts';
import { drainedCluster } from './nodes.ts';

type Context = { context: MachineContext };

/** Returns the reason and message of the `Draining` condition, which are also those of the event as a state begins. */
export function drainCause({ state, node, why }: Drain): Cause {
  const words = {
    holding: ['EvictionHeld', 'Evictions are held back while the job moves'],
    checkpointing: ['EvictionHeld', `Evictions go ahead after a last checkpoint, since ${why}`],
    allowing: ['EvictionAllowed', `Evictions go ahead, since ${why}`],
  } as const;
  const [reason, sentence] = words[state];
  return { reason, message: `Node ${node} is to be removed. ${sentence}` };
}

const emitEvent = (severity: KubeEvent['severity']) =>
  ({
    type: 'emitEvent',
    params: ({ context: { memory } }: Context) => memory.drain && { severity, ...drainCause(memory.drain) },
  }) as const;

const takeCheckpoint = {
  type: 'takeCheckpoint',
  params: ({ context }: Context) => drainedCluster(context)?.side ?? 'live',
} as const;
const over = { guard: 'drainIsOver', target: 'idle', actions: 'forgetDrain' } as const;

/**
 * Decides for how long evictions are held back from a node that is to be removed. The move itself is a release of the
 * application's machine.
 */
export const drainMachine = setup({
  types: { context: {} as MachineContext, input: {} as MachineContext, events: {} as { type: 'observed' } },
  guards: asGuards(guards),
  actions: {
    ...asActions(actions),
    takeCheckpoint: (_args: unknown, _subject: JobSelector): void => {},
    emitEvent: (_args: unknown, _announcement: KubeEvent | undefined): void => {},
  },
}).createMachine({
  id: 'drain',
  context: ({ input }) => input,
  initial: 'idle',
  states: {
    idle: {
      description: "None of the job's nodes is to be removed",
      on: {
        observed: [
          { guard: 'nodeIsDraining', target: 'holding', actions: ['noteDrain', emitEvent('Normal')] },
          { guard: 'failedMoveIsPast', actions: 'forgetFailedMove' },
        ],
      },
    },
    holding: {
      description: 'Holding evictions back while the job moves',
      on: { observed: [over, { guard: 'holdIsOver', target: 'checkpointing', actions: 'endHold' }] },
    },
    checkpointing: {
      description: 'Waiting for a last checkpoint, so that an eviction costs little',
      on: {
        observed: [
          over,
          { guard: 'checkpointIsNotAwaited', target: 'allowing', actions: ['allowEvictions', emitEvent('Warning')] },
          { actions: takeCheckpoint },
        ],
      },
    },
    allowing: { description: 'Letting evictions go ahead', on: { observed: over } },
  },
});
