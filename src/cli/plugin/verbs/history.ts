import type { Outcome } from '../../../../machines/index.ts';
import { requireMemory } from '../application.ts';
import { find } from '../lookup.ts';
import type { Session } from '../session.ts';
import type { Node } from '../terminal.ts';
import { age, marked, revisionOf, type Severity, timestamp, toned } from '../wording.ts';

const severities: Record<Outcome, Severity> = {
  Deployed: 'good',
  Failed: 'bad',
  RolledBack: 'bad',
  Aborted: 'bad',
  Superseded: 'busy',
};

export async function history(session: Session, name: string): Promise<number> {
  const { terminal, time } = session;
  const app = requireMemory(await find(session, name));
  const { history: entries, live, savepoints: { kept = [] } = {} } = app.context.memory;
  const items = entries.map(({ number, at, ...entry }) => ({
    revision: number,
    ...entry,
    time: timestamp(at),
    live: entry.id === live?.id,
  }));
  const nodes = items.map((item): Node => {
    const details = {
      image: item.image,
      cause: item.message,
      'started from': item.startedFrom,
      'stopped with': item.stoppedWith,
    };
    return {
      text: [
        toned('strong', revisionOf({ id: item.id, number: item.revision })),
        ' ',
        marked(severities[item.outcome], item.outcome),
        ` ${age(item.time, time.now())} ago${item.live ? ', live' : ''}`,
      ],
      children: Object.entries(details).flatMap(([label, text]) => (text ? { label, text } : [])),
    };
  });
  const savepoints = kept.map(({ path, cause, at }) => ({ path, cause, time: timestamp(at) }));
  const children = kept.map(({ path, cause, at }) => ({ label: `${cause}, ${age(at, time.now())} ago`, text: path }));
  if (children.length > 0) nodes.push({ text: toned('strong', 'savepoints'), children });
  terminal.show(
    { items, savepoints },
    items.length > 0 ? terminal.tree(nodes) : [`No release of ${app.name} has ended yet.`],
  );
  return 0;
}
