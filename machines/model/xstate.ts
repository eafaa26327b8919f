// Guards and actions are plain functions of the context. These two functions hand them to XState under their own names.
import { assign } from 'xstate';
import type { MachineContext } from './context.ts';
import type { MachineMemory } from './memory.ts';

type Step<Result> = (context: MachineContext, params: never) => Result;
type ParamsOf<F> = F extends (context: MachineContext, ...rest: infer Rest) => unknown
  ? Rest extends [infer P]
    ? P
    : undefined
  : never;

export function asGuards<T extends Record<string, Step<boolean>>>(
  tests: T,
): { [Name in keyof T]: (args: { context: MachineContext }, params: ParamsOf<T[Name]>) => boolean } {
  const guards = Object.entries(tests).map(([name, test]) => [
    name,
    ({ context }: { context: MachineContext }, params: never) => test(context, params),
  ]);
  return Object.fromEntries(guards);
}

export function asActions<T extends Record<string, Step<MachineMemory>>>(
  updates: T,
): { [Name in keyof T]: (args: unknown, params: ParamsOf<T[Name]>) => void } {
  const actions = Object.entries(updates).map(([name, update]) => [
    name,
    assign(({ context }: { context: MachineContext }, params: never) => ({ memory: update(context, params) })),
  ]);
  return Object.fromEntries(actions);
}
