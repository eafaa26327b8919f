import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { savesOnlyNatively, setting } from '../config/config.ts';
import type { JobSummary, Rehearsal, Verdict } from '../jobmanager.ts';
import { cancelJob, findJob, hasEnded, listJobs } from '../rest/jobs.ts';
import { runProgram } from '../rest/programs.ts';
import { Rest } from '../rest/rest.ts';
import { readSavepoint, triggerSavepoint } from '../rest/savepoints.ts';
import { readSettings } from '../rest/settings.ts';
import { askHelper, withHelper } from './call.ts';

/** The warm-up job's ids start with this, so that an operator that did not start one still knows it. */
const ID_PREFIX = '00000000feedface';
const PATIENCE_MS = 45_000;
const POLL_MS = 25;
const STORE_TROUBLE = /IOException|AccessDenied|UnsupportedFileSystem|Failed to create/;

const isRehearsal = ({ id }: JobSummary): boolean => id.startsWith(ID_PREFIX);

/**
 * Runs the warm-up job. It loads the classes that a restore needs, so that the real job does not wait for them during
 * its downtime.
 */
export async function rehearse(rest: Rest, rehearsal: Rehearsal): Promise<Verdict> {
  const config = Object.fromEntries(await readSettings(rest));
  const root = rehearsal.savepointDirectory ?? setting(config, 'savepointDirectory');
  const native = rehearsal.native || savesOnlyNatively(setting(config, 'stateBackend'));
  const saves = root && !rehearsal.withoutSavepoint;
  const folder = saves ? `${root.replace(/\/+$/, '')}/rehearsal-${rehearsal.owner}` : undefined;
  const verdict = await withHelper(rest, async (jar) => {
    const stage = { rest, jar, deadline: performance.now() + PATIENCE_MS, ...rehearsal, native };
    try {
      await endRehearsals(stage);
      return await play(stage, folder);
    } finally {
      await endRehearsals({ ...stage, deadline: performance.now() + PATIENCE_MS });
      if (folder) await askHelper(rest, jar, 'clear-rehearsal', [['folder', folder]]);
    }
  }).catch(() => undefined);
  // The call fails while a warm-up job is still there, since it holds slots that the real job needs.
  if (await anyRuns(rest)) throw new Error('The rehearsal has not ended');
  return verdict ?? { accepted: true };
}

interface Stage extends Rehearsal {
  rest: Rest;
  jar: string;
  deadline: number;
}

async function play(stage: Stage, directory: string | undefined): Promise<Verdict> {
  const { rest, native } = stage;
  const jobId = await run(stage);
  if (!directory) return { accepted: true };
  const id = randomBytes(16).toString('hex');
  const { requestId = id } = await triggerSavepoint(rest, { jobId, id, stop: true, native, directory });
  const savepoint = await poll(stage, async () => {
    const status = await readSavepoint(rest, jobId, requestId);
    return status?.status === 'running' ? undefined : status;
  });
  if (savepoint.status === 'completed') await run(stage, savepoint.path);
  if (savepoint.status === 'completed' || !STORE_TROUBLE.test(savepoint.message)) return { accepted: true };
  const message = `The new cluster cannot write a savepoint: ${savepoint.message}. Correct the savepoint directory, or its pods' volumes and credentials`;
  return { accepted: false, reason: 'StoreUnwritable', message, remedy: 'skipRehearsal' };
}

async function run(stage: Stage, restorePath?: string): Promise<string> {
  const { rest, jar, parallelism } = stage;
  const jobId = ID_PREFIX + randomBytes(8).toString('hex');
  const program = { jar, entryClass: '', args: ['rehearse'], parallelism };
  const verdict = await runProgram(rest, program, { jobId, restorePath, allowNonRestoredState: false });
  if (!verdict.accepted) throw new Error(verdict.message);
  await poll(stage, async () => {
    const { state = '', tasks } = (await findJob(rest, jobId)) ?? {};
    if (hasEnded({ state })) throw new Error(`The rehearsal is ${state}`);
    return tasks && tasks.total > 0 && tasks.running === tasks.total ? true : undefined;
  });
  return jobId;
}

async function anyRuns(rest: Rest): Promise<boolean> {
  return (await listJobs(rest)).some((job) => isRehearsal(job) && !hasEnded(job));
}

async function endRehearsals(stage: Stage): Promise<void> {
  const { rest } = stage;
  for (const job of (await listJobs(rest)).filter(isRehearsal)) {
    if (!hasEnded(job)) await cancelJob(rest, job.id);
  }
  await poll(stage, async () => ((await anyRuns(rest)) ? undefined : true));
}

async function poll<T>({ deadline }: Stage, probe: () => Promise<T | undefined>): Promise<T> {
  for (let pauseMs = POLL_MS; performance.now() < deadline; pauseMs *= 1.05) {
    const answer = await probe();
    if (answer !== undefined) return answer;
    await sleep(pauseMs);
  }
  throw new Error('The rehearsal took too long');
}
