import { openJobView, type Situation } from '../../model/context.ts';
import { deadlinePassed, jobIsBeyondAsking, jobIsDisposable, jobMayRun, jobWouldRunOn } from './job.ts';

export function nothingIsLeftToStop(situation: Situation): boolean {
  return situation.desired.policy.onDelete === 'Abandon' || !jobMayRun(situation, 'remaining');
}

export function savepointIsUnwanted(situation: Situation): boolean {
  return situation.desired.policy.onDelete !== 'Savepoint' || jobIsDisposable(situation, 'remaining');
}

export function cancellingIsOfNoUse(situation: Situation): boolean {
  const isGone = openJobView(situation, 'remaining')?.cluster?.gone === true;
  const unanswered = isGone || jobIsBeyondAsking(situation, 'remaining') || deadlinePassed(situation);
  return unanswered && !jobWouldRunOn(situation, 'remaining');
}
