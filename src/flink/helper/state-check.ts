import { changelogNeedsClaim } from '../config/state-checks.ts';
import type { Refusal, StateCheck, Verdict } from '../jobmanager.ts';
import { printable } from '../rest/redact.ts';
import type { Answer } from './call.ts';

const maxNamed = 5;

export function checkParameters(check: StateCheck): Record<string, string | undefined> {
  const { job, path } = check;
  const flags = (['restores', 'asItIs', 'allowNonRestoredState', 'renumbers'] as const).filter((flag) => check[flag]);
  return {
    ...Object.fromEntries(['check', ...flags].map((flag) => [flag, 'true'])),
    job: job?.jobId,
    checkpoints: job?.checkpointDirectory,
    known: job?.knownCheckpoint,
    path,
  };
}

export function verdictOnState(answer: Answer, names: StateCheck['names']): Verdict {
  const refusal = refusals[answer.status ?? '']?.(answer, names);
  return refusal ? { accepted: false, ...refusal } : { accepted: true };
}

const operatorIn = ({ operator = '' }: Answer): string => `"${printable(operator)}"`;

/** The refusal for each status in the helper's answer. */
const refusals: Record<string, (answer: Answer, names: StateCheck['names']) => Refusal> = {
  orphans: missingOperators,
  'other-maximum': (answer) => ({
    reason: 'StateIncompatible',
    message:
      `The new job gives ${operatorIn(answer)} a maximum parallelism of ${Number(answer.wanted)}, and its state has ` +
      `${Number(answer.maximum)}, which cannot change. Put pipeline.max-parallelism or setMaxParallelism back`,
  }),
  'above-maximum': (answer) => ({
    reason: 'StateIncompatible',
    message:
      `The new job gives ${operatorIn(answer)} a parallelism of ${Number(answer.wanted)}, above its maximum of ` +
      `${Number(answer.maximum)}, which is fixed with its state`,
    remedy: 'lowerParallelism',
  }),
  'claims-unretained': () => ({
    reason: 'StateAtRisk',
    message:
      'The new job claims the state that it starts from and does not retain its checkpoints, so Flink would delete ' +
      'the only state if it failed. In main, choose RETAIN_ON_CANCELLATION or leave the retention to the operator',
  }),
  'changelog-unclaimed': () => ({ reason: 'ClaimModeRequired', message: `The new job ${changelogNeedsClaim}` }),
};

function missingOperators(answer: Answer, names: StateCheck['names']): Refusal {
  const orphans = Object.entries(answer).filter(([id]) => /^[0-9a-f]{32}$/.test(id));
  const described = orphans.slice(0, maxNamed).map(([id, name]) => {
    const known = name || (names[id] && `the first of "${names[id]}"`);
    return known ? `${id} (${printable(known)})` : id;
  });
  const message =
    `Cannot map checkpoint/savepoint state: the new job has no operator ${described.join(', ')}` +
    `${orphans.length > maxNamed ? ` and ${orphans.length - maxNamed} more` : ''}, for which the old job holds state. ` +
    'Give it its old uid';
  return { reason: 'StateIncompatible', message, remedy: 'dropUnmappedState' };
}
