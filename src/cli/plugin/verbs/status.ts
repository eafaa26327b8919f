import { find, follow } from '../lookup.ts';
import { markedResult, type Progress, progressOf } from '../progress.ts';
import type { Session } from '../session.ts';
import { marked } from '../wording.ts';

export interface StatusOptions {
  /** In milliseconds. */
  timeout?: number;
  waitForPromotion?: boolean;
}

export const exitCodes = { success: 0, failure: 1, timeout: 2 };

export async function status(session: Session, name: string, options: StatusOptions): Promise<number> {
  const { terminal, time } = session;
  const { timeout = Infinity, waitForPromotion } = options;
  const deadline = time.elapsed() + timeout;
  const goesOn = ({ result }: Progress): boolean =>
    result === 'Progressing' || (result === 'AwaitingPromotion' && waitForPromotion === true);
  let shown = '';
  for await (const [app, outage] of follow(session, await find(session, name))) {
    const progress = progressOf(app);
    const message = outage ? `The API server does not answer: ${outage.message}` : progress.message;
    if (!goesOn(progress)) {
      terminal.show(progress, terminal.paragraph([markedResult(progress), `: ${message}`]));
      return progress.result === 'Failed' ? exitCodes.failure : exitCodes.success;
    }
    if (time.elapsed() >= deadline) {
      terminal.show({ result: 'TimedOut', message }, terminal.paragraph([marked('bad', 'TimedOut'), `: ${message}`]));
      break;
    }
    if (message !== shown) terminal.say([marked('busy', app.stats.phase ?? app.step.phase), `: ${message}`]);
    shown = message;
  }
  return exitCodes.timeout;
}
