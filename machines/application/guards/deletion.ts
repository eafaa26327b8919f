import { activeJobView, type MachineContext } from '../../model/context.ts';
import { deadlinePassed, jobEndCannotBeConfirmed, jobIsDisposable, jobMayRun, jobWouldRunOn } from './job.ts';

export function nothingIsLeftToStop(context: MachineContext): boolean {
  return context.desired.policy.onDelete === 'Abandon' || !jobMayRun(context, 'remaining');
}

export function savepointIsUnwanted(context: MachineContext): boolean {
  return context.desired.policy.onDelete !== 'Savepoint' || jobIsDisposable(context, 'remaining');
}

export function cancelIsImpossible(context: MachineContext): boolean {
  const isGone = activeJobView(context, 'remaining')?.cluster?.gone === true;
  const unanswered = isGone || jobEndCannotBeConfirmed(context, 'remaining') || deadlinePassed(context);
  return unanswered && !jobWouldRunOn(context, 'remaining');
}
