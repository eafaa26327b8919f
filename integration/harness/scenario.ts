import { it } from 'mocha';
import { exitOnSignals, messageOf } from '../cluster/process.ts';
import { seconds } from '../cluster/progress.ts';
import { diagnose } from './diagnosis.ts';
import type { OperatorOptions } from './operator.ts';
import { Stage } from './stage.ts';

exitOnSignals();

/** One mocha test on a stage of its own. Every wait in it has a deadline, so the test needs none. */
export function scenario(title: string, play: (stage: Stage) => Promise<void>, operator?: OperatorOptions): void {
  it(title, async () => {
    const stage = new Stage(operator);
    const close = (): void => stage.close();
    process.on('exit', close);
    console.log(`\n    Scenario: ${title} (namespace ${stage.namespace})`);
    try {
      await stage.open();
      await play(stage);
    } catch (error) {
      console.log(`      Failed: ${messageOf(error)}\n${await diagnose(stage)}`);
      throw error;
    } finally {
      process.off('exit', close);
      close();
    }
  }).timeout(0);
}

function stepOf(keyword: string) {
  return async <T>(text: string, act: () => T | Promise<T>): Promise<T> => {
    console.log(`      ${keyword} ${text}`);
    const began = Date.now();
    const result = await act();
    if (Date.now() - began > 5000) note(`took ${seconds(Date.now() - began)}`);
    return result;
  };
}

// Capitalised, since a module that exports `then` is taken for a promise.
export const Given = stepOf('Given');
export const When = stepOf('When');
export const Then = stepOf('Then');

/** Prints a measurement under the current step. */
export function note(text: string): void {
  console.log(`          ${text}`);
}
