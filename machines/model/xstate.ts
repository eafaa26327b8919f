// Guards and updates are plain functions of a situation. These hand them to XState under their own names.
import { assign } from 'xstate';
import type { Situation } from './context.ts';
import type { Memory } from './memory.ts';

type Step<Result> = (situation: Situation, params: never) => Result;
type ParamsOf<F> = F extends (situation: Situation, ...rest: infer Rest) => unknown
  ? Rest extends [infer P]
    ? P
    : undefined
  : never;

export function asGuards<T extends Record<string, Step<boolean>>>(
  tests: T,
): { [Name in keyof T]: (args: { context: Situation }, params: ParamsOf<T[Name]>) => boolean } {
  const guards = Object.entries(tests).map(([name, test]) => [
    name,
    ({ context }: { context: Situation }, params: never) => test(context, params),
  ]);
  return Object.fromEntries(guards);
}

export function asActions<T extends Record<string, Step<Memory>>>(
  updates: T,
): { [Name in keyof T]: (args: unknown, params: ParamsOf<T[Name]>) => void } {
  const actions = Object.entries(updates).map(([name, update]) => [
    name,
    assign(({ context }: { context: Situation }, params: never) => ({ memory: update(context, params) })),
  ]);
  return Object.fromEntries(actions);
}
