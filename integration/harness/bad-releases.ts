// The ways in which a release can be wrong, and what must come of each.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { V1Pod } from '@kubernetes/client-node';
import { labels } from '../../src/workload/labels.ts';
import { seconds } from '../cluster/progress.ts';
import type { Application } from './application.ts';
import { gapBetween, type LiveJob, reportsCause, startingSavepoint, successor, undisturbed } from './evidence.ts';
import { ledgerArgs, type Spec } from './manifest.ts';
import { note, Then, When } from './scenario.ts';

export interface BadRelease {
  title: string;
  changes: Spec;
  cause: RegExp;
}

/** These can be known while the old job still runs. */
export const foreseeable = {
  absentImage: {
    title: 'an image that is not there',
    changes: { image: 'local.test/ledger:absent' },
    cause: /ErrImageNeverPull/,
  },
  unpullableImage: {
    title: 'an image that cannot be pulled',
    changes: { image: 'local.test/ledger:absent', imagePullPolicy: 'IfNotPresent' },
    cause: /ErrImagePull|ImagePullBackOff/,
  },
  missingJar: {
    title: 'a jar that is not in the image',
    changes: { jarName: 'missing.jar' },
    cause: /^(?=.*\/opt\/flink\/flink-web-upload)(?=.*missing\.jar)(?=.*web\.upload\.dir)/s,
  },
  wrongClass: { title: 'a wrong entry class', changes: { entryClass: 'ledger.Absent' }, cause: /ledger\.Absent/ },
  mainThrows: {
    title: 'a main that throws',
    changes: { programArgs: ledgerArgs('--fail-in-main') },
    cause: /asked to fail in main/,
  },
  otherUid: {
    title: 'a changed uid',
    changes: { programArgs: ledgerArgs('--label', 'bad', '--state-uid', 'other') },
    cause: /Cannot map checkpoint\/savepoint state: the new job has no operator [0-9a-f]{32} \(.*count/,
  },
  unwritableStore: {
    title: 'a savepoint directory that cannot be written',
    changes: { flinkConfig: { 'execution.checkpointing.savepoint-dir': 'file:///proc/nowhere' } },
    cause: /The new cluster cannot write a savepoint/,
  },
} satisfies Record<string, BadRelease>;

/** These show only after the old job has stopped. */
export const late = {
  failsOnFirstRecord: {
    title: 'a job that fails on its first record',
    changes: { programArgs: ledgerArgs('--label', 'bad', '--fail-on-first-record') },
    cause: /asked to fail on its first record/,
  },
  uncheckedUid: {
    title: 'a changed uid, with no pre-flight check',
    changes: { ...foreseeable.otherUid.changes, preflight: false },
    cause: /Cannot map checkpoint\/savepoint state/,
  },
  otherStateType: {
    title: 'a job whose state has another type',
    changes: { programArgs: ledgerArgs('--label', 'bad', '--state-as-text') },
    cause: /StateMigrationException|state serializer/,
  },
} satisfies Record<string, BadRelease>;

/** Applies the release on top of the good spec, which is the one that the next apply edits. */
export async function whenReleased(app: Application, { title, changes }: BadRelease): Promise<void> {
  const good = app.manifest;
  await When(`${title} is released`, () => app.apply(changes));
  app.manifest = good;
}

export async function refusedWithNoDowntime(app: Application, old: LiveJob, release: BadRelease): Promise<void> {
  const earlierPods = await app.pods();
  await whenReleased(app, release);
  await Then('it fails with its cause, within a minute of that being visible', async () => {
    const failed = app.settlesIn('DeployFailed').then(() => Date.now());
    const [hiddenAt, failedAt] = await Promise.all([lastHidden(app, earlierPods, failed), failed]);
    note(await reportsCause(app, release.cause));
    assert.ok(failedAt - hiddenAt <= 60_000, `it took ${seconds(failedAt - hiddenAt)}`);
  });
  await Then('the old job keeps its id and never stops', () => undisturbed(app, old));
}

export async function rolledBack(app: Application, old: LiveJob, release: BadRelease): Promise<LiveJob> {
  await whenReleased(app, release);
  const back = await thenOldVersionIsBack(app, old, release);
  await Then('the stream was down for at most 20 s', () => {
    const down = gapBetween(app, old, back);
    note(`${app.phases.join(' > ')}; down for ${seconds(down)}`);
    assert.ok(down <= 20_000, `it was down for ${seconds(down)}`);
  });
  return back;
}

export function thenOldVersionIsBack(app: Application, old: LiveJob, { cause }: BadRelease): Promise<LiveJob> {
  return Then('the old version is back from the savepoint that stopped it, and the cause is told', async () => {
    await app.settlesIn('DeployFailed');
    note(await reportsCause(app, cause));
    const back = await successor(app, old);
    assert.equal(back.run.label, old.run.label);
    const savepoint = await startingSavepoint(app, back);
    // Not from an event, which an operator that is killed may not live to send.
    const stops = (app.status.history ?? app.status.machine?.memory.history)?.map(({ stoppedWith }) => stoppedWith);
    assert.ok(stops?.includes(savepoint), `the old job was stopped with ${savepoint}`);
    assert.ok(!app.ledger.entries().some(({ label }) => label === 'bad'), 'the bad release committed nothing');
    return back;
  });
}

/** The last moment at which no new pod had yet failed to get its image, or could be asked about the job. */
async function lastHidden(app: Application, earlier: V1Pod[], end: Promise<unknown>): Promise<number> {
  const isNew = (pod: V1Pod): boolean => !earlier.some(({ metadata }) => metadata?.uid === pod.metadata?.uid);
  const tells = ({ metadata, status }: V1Pod): boolean =>
    (status?.containerStatuses ?? []).some(({ ready, state }) => {
      return /Image/.test(state?.waiting?.reason ?? '') || (ready && metadata?.labels?.[labels.role] === 'jobmanager');
    });
  let hiddenAt = Date.now();
  while (await Promise.race([end.then(() => false), sleep(1000, true)])) {
    const askedAt = Date.now();
    if ((await app.pods()).filter(isNew).some(tells)) break;
    hiddenAt = askedAt;
  }
  return hiddenAt;
}
