// Updates an application again and again, under any operator.
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import type { Spec } from '../../harness/manifest.ts';
import { committed } from './runs.ts';

/** Each operator says in its own way that a release is over. */
export function isSettled({ status }: Application): boolean {
  const job = status.components?.job as { state?: string } | undefined;
  return status.phase
    ? status.phase === 'Running'
    : status.lifecycleState === 'STABLE' || (status.state === 'Running' && job?.state === 'Running');
}

interface Release {
  editedAt: number;
  firstRecordAt: number;
  /** When the operator said that it was over. */
  settledAt: number;
}

interface Pace {
  /** Before each edit. */
  restMs?: number;
  afterEach?: () => Promise<unknown>;
}

/** Deploys the application, and then updates it `count` times. */
export async function updates(
  app: Application,
  count: number,
  edit: (label: string) => Spec,
  { restMs = 0, afterEach }: Pace = {},
): Promise<Release[]> {
  const releases: Release[] = [];
  await release(app, edit('v0'), 0);
  for (let round = 1; round <= count; round++) {
    await sleep(restMs);
    releases.push(await release(app, edit(`v${round}`), round));
    await afterEach?.();
  }
  return releases;
}

async function release(app: Application, changes: Spec, round: number): Promise<Release> {
  const editedAt = Date.now();
  await app.apply(changes);
  const settled = until('the release to end', () => app.phases.length + app.states.length > 1 && isSettled(app), {
    everyMs: 20,
    timeoutMs: 300_000,
  });
  const [settledAt] = await Promise.all([settled.then(Date.now), committed(app, round + 1)]);
  await sleep(1000);
  const noneIsLeaving = async (): Promise<boolean> =>
    (await app.kubectl.pods('')).every(({ metadata }) => !metadata?.deletionTimestamp);
  await until('the old pods to go', noneIsLeaving, { everyMs: 1000 });
  return { editedAt, firstRecordAt: app.ledger.runs()[round]?.firstAt ?? Number.NaN, settledAt };
}

/** By its first line of log, since a pod's status has whole seconds only. */
export async function jobManagerStart({ kubectl }: Application): Promise<number> {
  const [pod] = await kubectl.pods('component=jobmanager');
  const log = await kubectl.run('logs', '--timestamps', '--limit-bytes=200', pod?.metadata?.name ?? '');
  return Date.parse(log.split(' ')[0] ?? '');
}
