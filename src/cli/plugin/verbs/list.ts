import type { Health } from '../../../../machines/index.ts';
import { findAll } from '../lookup.ts';
import { type Overview, overviewOf } from '../overview.ts';
import { markedResult } from '../progress.ts';
import type { Session } from '../session.ts';
import type { Text } from '../terminal.ts';
import { age, healthSeverities, toned } from '../wording.ts';

export async function list(session: Session, { allNamespaces }: { allNamespaces?: boolean }): Promise<number> {
  const { terminal, namespace, time } = session;
  const items = (await findAll(session, allNamespaces ? undefined : namespace)).map((app) => overviewOf(app));
  const columns: Record<string, (item: Overview) => Text> = {
    ...(allNamespaces && { NAMESPACE: (item) => item.namespace }),
    NAME: (item) => item.name,
    ...(new Set(items.map(({ kind }) => kind)).size > 1 && { KIND: (item) => item.kind }),
    PHASE: (item) => item.phase,
    RELEASE: (item) => markedResult(item.release),
    REV: ({ versions }) => versions.flatMap((each) => (each.side === 'outgoing' ? [] : each.revision)).join('→') || '-',
    HEALTH: ({ versions }) => healthOf(versions[0]?.job?.health),
    AGE: (item) => age(item.createdAt, time.now()),
    MESSAGE: ({ release, fault }) => fault ?? (release.result === 'Deployed' ? '' : release.message),
  };
  const rows = [Object.keys(columns), ...items.map((item) => Object.values(columns).map((cell) => cell(item)))];
  const none = `There are no applications in ${allNamespaces ? 'any namespace' : `the namespace ${namespace}`}.`;
  terminal.show({ items }, items.length > 0 ? terminal.table(rows) : [none]);
  return 0;
}

const healthOf = (health: Health | undefined): Text => (health ? toned(healthSeverities[health], health) : '-');
