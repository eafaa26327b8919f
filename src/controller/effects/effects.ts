import type { Effect, Job, Memory, Version } from '../../../machines/index.ts';
import type { SavepointScratch } from '../context/cache.ts';
import { confirm, type Pass } from '../context/context.ts';
import { removeFinalizer } from '../context/finalizer.ts';
import { reach } from '../context/jobmanager.ts';
import { releaseOf, removeRevisions } from '../context/revisions.ts';
import { leaveHaDataToPods } from '../resources/ha-data.ts';
import { leaveLastState } from '../resources/last-state.ts';
import type { Call } from '../runtime/calls.ts';
import { searchStore, witnessIsReady } from './find-checkpoint.ts';
import { preflight } from './preflight.ts';
import { rescaleJob } from './rescale.ts';
import { liftGate, specLost, submitJob } from './submit.ts';

/** Starts each effect and waits for none of Flink's answers. Announcements are made where status is recorded. */
export async function runEffects(pass: Pass, memory: Memory, effects: Effect[]): Promise<void> {
  for (const effect of effects) {
    if (effect.type === 'announce') continue;
    if (effect.type === 'releaseResource') {
      await leaveLastState(pass, memory);
      await leaveHaDataToPods(pass, memory);
      await removeRevisions(pass);
      await removeFinalizer(pass);
      continue;
    }
    const version = memory[effect.side];
    if (!version) continue;
    if (effect.type === 'planJob') await planJob(pass, version, memory);
    else if (effect.type === 'rehearse') await rehearseOn(pass, version);
    else if (effect.type === 'rescaleJob') await adaptJob(pass, version, memory.live ?? version);
    else if (version.job) await jobEffects[effect.type](pass, { version, job: version.job, memory });
  }
}

interface Target {
  version: Version;
  job: Job;
  memory: Memory;
}

const jobEffects = {
  submitJob: async (pass, { version, job }) => {
    // A submitter is one of the cluster's objects.
    if (version.launch === 'submitter' || (version.launch === 'embedded' && job.hosts.length === 0)) return;
    await start(pass, pass.scratch.job(job.id).submit, () =>
      version.launch === 'embedded' ? liftGate(pass, job) : submitJob(pass, version, job),
    );
  },
  searchStore: async (pass, { version, job, memory }) => {
    if (!(await witnessIsReady(pass, memory))) return;
    await start(pass, pass.scratch.job(job.id).search, () => searchStore(pass, { ...version, job }, memory));
  },
  cancelJob: (pass, { version, job }) =>
    start(pass, pass.scratch.job(job.id).cancel, async () => (await reach(pass, version)).cancel(job.id)),
  takeCheckpoint: (pass, { version, job }) =>
    start(pass, pass.scratch.job(job.id).checkpoint, async () =>
      (await reach(pass, version)).triggerCheckpoint(job.id),
    ),
  takeFirstCheckpoint: (pass, { version, job }) => {
    const { firstCheckpoint, steady, details } = pass.scratch.job(job.id);
    if (steady) steady.failedCheckpoints ??= details?.facts.checkpoints?.failed;
    return start(pass, firstCheckpoint, async () => (await reach(pass, version)).triggerCheckpoint(job.id));
  },

  takeSavepoint: async (pass, target) => {
    const { id, savepoint } = target.job;
    if (savepoint) await triggerSavepoint(pass, target, pass.scratch.savepoint(id, savepoint.trigger), savepoint.stops);
  },
  takeExtraSavepoint: async (pass, target) => {
    const taking = target.memory.savepoints?.taking;
    if (taking)
      await triggerSavepoint(pass, target, pass.scratch.savepoint(taking.job, taking.trigger, 'extraSavepoint'), false);
  },
  disposeOfSavepoint: async (pass, { version, memory }) => {
    const path = memory.savepoints?.pruning;
    if (path)
      await start(pass, pass.scratch.disposal(path), async () => (await reach(pass, version)).disposeOfSavepoint(path));
  },
} satisfies Record<string, (pass: Pass, target: Target) => Promise<void>>;

function triggerSavepoint(
  pass: Pass,
  { version, job }: Target,
  savepoint: SavepointScratch,
  stop: boolean,
): Promise<void> {
  const { native, drainsOnDelete, directory: fallback } = pass.reading.policy.savepoints;
  const drain = drainsOnDelete && pass.resource.metadata.deletionTimestamp !== undefined;
  savepoint.askedAt ??= pass.ports.clock.elapsed();
  return start(pass, savepoint.call, async () => {
    const { savepointTarget, savepointDirectory } = (await releaseOf(pass, version)) ?? {};
    // A cluster that an earlier operator made may have the directory under a key that its Flink does not read.
    const directory = savepointTarget ?? savepointDirectory ?? fallback;
    return (await reach(pass, version)).triggerSavepoint(job.id, savepoint.trigger, { stop, native, directory, drain });
  });
}

function adaptJob(pass: Pass, candidate: Version, live: Version): Promise<void> {
  const jobId = live.job?.id ?? '';
  return start(pass, pass.scratch.rescale(jobId, candidate.id).call, () =>
    rescaleJob(pass, { jobId, candidate, live }),
  );
}

async function start<Result>(pass: Pass, call: Call<Result>, send: () => Promise<Result>): Promise<void> {
  if (!call.due) return;
  await confirm(pass);
  call.start(send);
}

function planJob(pass: Pass, version: Version, memory: Memory): Promise<void> {
  const scratch = pass.scratch.cluster(version.cluster);
  scratch.plannedFor = version.id;
  return start(pass, scratch.plan, async () => {
    const release = await releaseOf(pass, version);
    return release ? preflight(pass, version, release, memory.live) : specLost;
  });
}

function rehearseOn(pass: Pass, version: Version): Promise<void> {
  return start(pass, pass.scratch.cluster(version.cluster).rehearsal, async () => {
    const { savepointDirectory, savepointTarget } = (await releaseOf(pass, version)) ?? {};
    return (await reach(pass, version)).rehearse({
      owner: pass.owner.uid,
      parallelism: Math.min(version.parallelism, version.slots ?? Infinity),
      savepointDirectory: savepointTarget ?? savepointDirectory,
      native: pass.reading.policy.savepoints.native,
      withoutSavepoint: pass.reading.policy.stateless,
    });
  });
}
