// Steps that many scenarios share.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { labels } from '../../src/workload/labels.ts';
import { crashJobManager } from '../chaos/aftermath.ts';
import { seconds } from '../cluster/progress.ts';
import { until } from '../cluster/wait.ts';
import { describeVerdict } from '../ledger/judge.ts';
import { highestNumber } from '../ledger/timeline.ts';
import type { Application } from './application.ts';
import { gapBetween, type LiveJob, liveJob, successor, successorByCheckpoint } from './evidence.ts';
import { withArgs } from './kinds.ts';
import { Given, note, Then, When } from './scenario.ts';

export function givenRunning(app: Application): Promise<LiveJob> {
  return Given(`a running ${app.manifest.kind} ${app.name}`, async () => {
    await app.apply();
    await app.settlesIn('Running');
    return liveJob(app);
  });
}

export function thenStateCarriesOver(app: Application, old: LiveJob): Promise<LiveJob> {
  return Then("a new job goes on from the old one's savepoint, with a clean ledger", async () => {
    await app.settlesIn('Running');
    const next = await successor(app, old);
    note(`${app.phases.join(' > ')}; gap ${seconds(gapBetween(app, old, next))}`);
    return next;
  });
}

/** Releases the ledger job with other arguments, and sees it go on from the old one's savepoint. */
export async function updateWith(app: Application, old: LiveJob, ...args: string[]): Promise<LiveJob> {
  await When(`${app.name} is released with ${args.join(' ')}`, () => app.apply(withArgs(app.manifest, ...args)));
  return thenStateCarriesOver(app, old);
}

/** Waits for a job whose JobManager was lost to be replaced from one of its checkpoints. */
export async function loseJobManager(app: Application, old: LiveJob): Promise<LiveJob> {
  await When('its JobManager is killed', () => crashJobManager(app, old));
  return Then('a new job goes on from its checkpoint, with a clean ledger', () => successorByCheckpoint(app, old));
}

export async function deleteWithSavepoint(app: Application, job: LiveJob): Promise<void> {
  await When('it is deleted', () => app.delete());
  await Then('the job stops with a savepoint, having committed all it processed, and nothing is left', async () => {
    const named = new RegExp(`savepoint-${job.id.slice(0, 6)}-[0-9a-f]+`);
    const savepoint = await until('an event that names the final savepoint', async () => {
      const events = (await app.events()).filter(({ reason }) => reason === 'CanceledJob');
      return named.exec(events.map(({ message }) => message).join())?.[0];
    });
    assert.ok(existsSync(join(app.folder, 'savepoints', savepoint, '_metadata')), `${savepoint} is complete`);

    const ours = `--selector=${labels.application}=${app.name}`;
    const kinds = 'pods,deployments,services,configmaps,controllerrevisions';
    await until('its objects to go', async () => (await app.kubectl.list(kinds, ours)).length === 0, { everyMs: 1000 });

    const verdict = app.ledger.verdict({ ended: true });
    assert.ok(verdict.clean, describeVerdict(verdict));
    const highest = highestNumber(app.ledger.heartbeats());
    assert.equal(verdict.records, highest + 1, 'every record that was processed is committed');
    note(`the ledger is ${describeVerdict(verdict)}`);
  });
}
