// Where the time of a release goes, by the ledger and the new JobManager's log. A pod's status has whole seconds only.
import assert from 'node:assert/strict';
import { labels } from '../../../src/workload/labels.ts';
import type { Release } from './updates.ts';

/** Resolves to the way to find when the JobManager first wrote a text. */
async function jobManagerLog({ app: { kubectl } }: Release, selector: string): Promise<(text: string) => number> {
  const [pod] = await kubectl.pods(selector);
  const lines = (await kubectl.run('logs', '--timestamps', pod?.metadata?.name ?? '')).split('\n');
  return (text) => {
    const line = lines.find((each) => each.includes(text));
    assert.ok(line, `The JobManager has not logged "${text}"`);
    return Date.parse(line.split(' ')[0] ?? '');
  };
}

function runsOf({ app, round }: Release) {
  const [old, next] = app.ledger.runs().slice(round - 1);
  assert.ok(old && next);
  return { old, next };
}

/** From the old job's last record. */
export async function startOfJobManager(release: Release): Promise<number> {
  const firstSaid = await jobManagerLog(release, 'component=jobmanager');
  return firstSaid('') - runsOf(release).old.lastAt;
}

/** Of an update in Dual mode. With the gap, the parts make up the whole. */
export async function partsOfRelease(release: Release): Promise<Record<string, number>> {
  const { editedAt, settledAt, processor } = release;
  const firstSaid = await jobManagerLog(release, `${labels.role}=jobmanager`);
  const { old, next } = runsOf(release);
  const [slotsAt, rehearsalAt] = [firstSaid('Registering TaskManager'), firstSaid('(00000000feedface')];
  return {
    'from the edit to Running': settledAt - editedAt,
    'of that, until the new cluster has slots': slotsAt - editedAt,
    'of that, the pre-flight check': rehearsalAt - slotsAt,
    'of that, the rehearsal': old.lastAt - rehearsalAt,
    'of that, from the first record to Running': settledAt - next.firstAt,
    'idle CPU time from the edit to Running': processor.idle,
  };
}
