// Updates an application again and again, under any operator.
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import type { Spec } from '../../harness/manifest.ts';
import { type ProcessorTimes, processorTimes, sharesSince } from '../processor.ts';
import { committed } from './runs.ts';

/** Each operator says in its own way that a release is over. */
export function isSettled({ status }: Application): boolean {
  const job = status.components?.job as { state?: string } | undefined;
  return status.phase
    ? status.phase === 'Running'
    : status.lifecycleState === 'STABLE' || (status.state === 'Running' && job?.state === 'Running');
}

export interface Release {
  app: Application;
  /** How many releases came before it. */
  round: number;
  editedAt: number;
  /** When the operator said that it was over. */
  settledAt: number;
  /** Between those two. */
  processor: ProcessorTimes;
}

interface Manner<Finding> {
  /** Before each edit. */
  restMs?: number;
  /** Runs after each update, while its pods are there. */
  study?: (release: Release) => Promise<Finding>;
}

/** Deploys the application, and then updates it `count` times. */
export async function updates<Finding>(
  app: Application,
  count: number,
  edit: (label: string) => Spec,
  { restMs = 0, study }: Manner<Finding> = {},
): Promise<Finding[]> {
  const findings: Finding[] = [];
  await release(app, edit('v0'), 0);
  for (let round = 1; round <= count; round++) {
    await sleep(restMs);
    const update = await release(app, edit(`v${round}`), round);
    if (study) findings.push(await study(update));
  }
  return findings;
}

async function release(app: Application, changes: Spec, round: number): Promise<Release> {
  const [editedAt, before] = [Date.now(), processorTimes()];
  await app.apply(changes);
  await until('the release to end', () => app.phases.length + app.states.length > 1 && isSettled(app), {
    everyMs: 20,
    timeoutMs: 300_000,
  });
  const [settledAt, processor] = [Date.now(), sharesSince(before)];
  await committed(app, round + 1);
  await sleep(1000);
  const noneIsLeaving = async (): Promise<boolean> =>
    (await app.kubectl.pods('')).every(({ metadata }) => !metadata?.deletionTimestamp);
  await until('the old pods to go', noneIsLeaving, { everyMs: 1000 });
  return { app, round, editedAt, settledAt, processor };
}
