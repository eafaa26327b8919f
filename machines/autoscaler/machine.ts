import { setup } from 'xstate';
import type { MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import { asActions, asGuards } from '../model/xstate.ts';
import * as actions from './actions.ts';
import { events } from './events.ts';
import * as guards from './guards.ts';

const emitEvent = (name: keyof typeof events) =>
  ({ type: 'emitEvent', params: ({ context }: { context: MachineContext }) => events[name](context) }) as const;

const fail = ['recordFailure', emitEvent('failure')] as const;
const measure = { guard: 'jobIsMeasured', actions: [emitEvent('newLimit'), 'recordFigures'] } as const;

/**
 * Decides what size each vertex of the live job should have. It only puts sizes in memory: the application's machine
 * applies them, in place or by a release of the version that runs.
 */
export const autoscalerMachine = setup({
  types: { context: {} as MachineContext, input: {} as MachineContext, events: {} as { type: 'observed' } },
  guards: asGuards(guards),
  actions: { ...asActions(actions), emitEvent: (_args: unknown, _event: KubeEvent | undefined): void => {} },
}).createMachine({
  id: 'autoscaler',
  context: ({ input }) => input,
  initial: 'measuring',
  states: {
    measuring: {
      description: "Measuring the load of the job's vertices",
      on: {
        observed: [
          { guard: 'nothingIsLeftToUndo', actions: 'forgetAll' },
          { guard: 'specSizeIsDue', target: 'resizing', actions: [emitEvent('reset'), 'beginReset'] },
          { guard: 'resizeIsDue', target: 'resizing', actions: [emitEvent('decision'), 'beginResize'] },
          { guard: 'adviceIsDue', actions: [emitEvent('advice'), 'recordAdvice'] },
          measure,
        ],
      },
    },
    resizing: {
      description: 'Waiting for the job to run at its new sizes',
      on: {
        observed: [
          { guard: 'failedResizeNeedsUndoing', actions: [...fail, 'beginUndo'] },
          { guard: 'resizeHasFailed', target: 'measuring', actions: [...fail, 'endResize'] },
          { guard: 'growthIsDone', target: 'verifying', actions: ['recordCost', 'beginVerifying'] },
          { guard: 'resizeIsLive', target: 'measuring', actions: ['recordCost', 'endResize'] },
          { guard: 'resizeIsOvertaken', target: 'measuring', actions: 'endResize' },
          { guard: 'downtimeHasBegun', actions: 'noteDowntime' },
        ],
      },
    },
    verifying: {
      description: 'Checking that the vertices which grew are faster',
      on: {
        observed: [
          { guard: 'verdictIsMoot', target: 'measuring', actions: 'endResize' },
          { guard: 'sizesWereIgnored', target: 'resizing', actions: [...fail, 'giveUpSizes'] },
          { guard: 'growthHelped', target: 'measuring', actions: ['recordCapacities', 'endResize'] },
          {
            guard: 'uselessGrowthIsToBeUndone',
            target: 'resizing',
            actions: [emitEvent('uselessGrowth'), 'recordCeiling', 'beginUndo'],
          },
          { guard: 'growthWasUseless', target: 'measuring', actions: [emitEvent('uselessGrowth'), 'endResize'] },
        ],
      },
    },
  },
});
