import { randomUUID } from 'node:crypto';
import { activeJobOf } from '../../../../machines/index.ts';
import { type Application, requireMemory } from '../application.ts';
import { find, follow } from '../lookup.ts';
import type { Session } from '../session.ts';
import { marked } from '../wording.ts';
import { exitCodes } from './status.ts';

export async function savepoint(
  session: Session,
  name: string,
  { timeout = Infinity }: { timeout?: number },
): Promise<number> {
  const { kube, terminal, time } = session;
  const first = requireMemory(await find(session, name));
  const obstacle = obstacleOf(first);
  if (obstacle) throw new Error(`no savepoint of ${first.name} can be taken: ${obstacle}`);
  const request = openRequestOf(first) ?? randomUUID();
  await kube.patch(first.kind.type, first.resource.metadata, first.kind.edits.request('savepoint', request));

  const deadline = time.elapsed() + timeout;
  for await (const [app] of follow(session, first)) {
    const { answer } = app.context.memory.savepoints ?? {};
    const error = answer?.request === request ? answer.error : obstacleOf(app);
    if (error) throw new Error(`the savepoint of ${app.name} failed: ${error}`);
    if (answer?.request === request) {
      // The path alone, for scripts.
      terminal.show({ name: app.name, request, path: answer.path }, [answer.path ?? '']);
      return exitCodes.success;
    }
    if (time.elapsed() >= deadline) break;
  }
  const message = 'The request stands; `kubectl flink history` will show its savepoint';
  terminal.show(
    { name: first.name, request, message },
    terminal.paragraph([marked('bad', 'TimedOut'), `: ${message}`]),
  );
  return exitCodes.timeout;
}

/** A request that has not begun is joined and not overwritten, since there is only one annotation. */
function openRequestOf({ context: { memory, desired } }: Application): string | undefined {
  const { answer, taking } = memory.savepoints ?? {};
  const request = desired.requests.savepoint;
  return request === answer?.request || request === taking?.request ? undefined : request;
}

function obstacleOf({ context: { memory, desired }, step }: Application): string | undefined {
  if (desired.deleting) return 'it is being deleted';
  if (desired.policy.suspended) return 'it is suspended';
  return step.tags.includes('resting') && !activeJobOf(memory.live) ? 'it has no running job' : undefined;
}
