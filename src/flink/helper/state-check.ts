import type { Program, StateCheck, Verdict } from '../jobmanager.ts';
import { printable } from '../redact.ts';
import { Rest } from '../rest.ts';
import { callHelper } from './call.ts';

const mostNamed = 5;

export async function checkState(rest: Rest, program: Program, { job, path, names }: StateCheck): Promise<Verdict> {
  const given = {
    name: program.jar,
    class: program.entryClass,
    parallelism: String(program.parallelism),
    job: job?.jobId,
    checkpoints: job?.checkpointDirectory,
    known: job?.knownCheckpoint,
    path,
  };
  const parameters = [
    ...Object.entries(given),
    ...program.args.map((value, index) => [`arg.${index}`, value]),
    ...Object.entries(program.settings ?? {}).map(([key, value]) => [`setting.${key}`, value]),
  ].filter((parameter): parameter is [string, string] => parameter[1] !== undefined);
  const answer = await callHelper(rest, 'check-state', parameters).catch(() => undefined);
  if (answer?.status !== 'orphans') return { accepted: true };
  const orphans = Object.entries(answer).filter(([id]) => /^[0-9a-f]{32}$/.test(id));
  const described = orphans.slice(0, mostNamed).map(([id, name]) => {
    const known = name || (names[id] && `the first of "${names[id]}"`);
    return known ? `${id} (${printable(known)})` : id;
  });
  const message =
    `Cannot map checkpoint/savepoint state: the new job has no operator ${described.join(', ')}` +
    `${orphans.length > mostNamed ? ` and ${orphans.length - mostNamed} more` : ''}, for which the old job holds state. ` +
    'Give it its old uid, or set allowNonRestoredState to drop that state';
  return { accepted: false, reason: 'StateIncompatible', message };
}
