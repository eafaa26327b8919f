import type { RestorePoint } from '../vocabulary/memory.ts';
import { evidence, refusedState, type Remains, vanishedState } from './remains.ts';
import { jobView, type Situation } from './situation.ts';

/** What frees a live version that has no safe state: the store, or a spec that says where to go on from. */
export function wayOutOfBlock(situation: Situation): Remains | undefined {
  const view = jobView(situation, 'live');
  const block = view?.version.blocked;
  if (!block) return undefined;
  const { allowNonRestoredState, initialState, mayStartEmpty, stateless } = situation.desired.policy;
  if (initialState !== undefined && initialState !== block.initialState) {
    return resumeFrom({ kind: 'savepoint', path: initialState });
  }
  const refused = refusedState(view, situation.desired);
  if (refused && allowNonRestoredState && !view.version.allowNonRestoredState) return { kind: 'nothing' };
  const found = vanishedState(view) ?? refused ?? (view.facts.store && evidence(view.job, view.facts.store));
  if (found && found.kind !== 'unsafe') return found;
  const thereIsNone = found ? found.certain : block.certain;
  return stateless || (mayStartEmpty && thereIsNone) ? resumeFrom({ kind: 'empty' }) : undefined;
}

function resumeFrom(point: RestorePoint): Remains {
  return { kind: 'state', point };
}
