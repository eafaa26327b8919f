import {
  firstMemory,
  isNeeded,
  mayBeShared,
  openJobOf,
  type SnapshotMemory,
  type SnapshotSituation,
  type SnapshotState,
} from '../../../machines/index.ts';
import type { SnapshotReading } from '../../apis/kind.ts';
import type { JobManager } from '../../flink/jobmanager.ts';
import type { KubeObject } from '../../kube/api.ts';
import { desiredOf } from '../context/desired.ts';
import { storedIn } from '../context/state-schema.ts';
import { isSteady, observeSavepoint } from '../observe/job.ts';
import type { Desk, Subject } from './context.ts';

type Observed = SnapshotSituation['observed'];

/** A snapshot may be applied a moment before the resource that it refers to. */
const graceMs = 10_000;

export interface Look {
  desk: Desk;
  resource: KubeObject;
  reading: SnapshotReading;
  subject: Subject | undefined;
}

export async function observeSnapshot(
  look: Look,
  state: SnapshotState,
  { trigger, path, triggeredAt = 0 }: SnapshotMemory,
): Promise<Observed> {
  const isLeaving = look.resource.metadata.deletionTimestamp !== undefined && path !== undefined;
  return {
    job: await jobOf(look),
    progress: state === 'IN_PROGRESS' && trigger ? await progressOf(look, trigger) : undefined,
    needed: isLeaving && (isNeededByAny(look, path) || isSharedBySubject(look, triggeredAt)),
    disposable: isLeaving && (await isDisposable(look, path)),
    disposal: isLeaving ? look.subject?.pass.scratch.disposal(path).result : undefined,
  };
}

async function jobOf({ desk, resource, subject }: Look): Promise<Observed['job']> {
  if (!subject) {
    const age = desk.site.ports.clock.now() - Date.parse(resource.metadata.creationTimestamp ?? '');
    return age < graceMs && !resource.metadata.deletionTimestamp ? 'unsettled' : 'absent';
  }
  const { step, live, jobManager } = subject;
  const isCalm = step?.tags.some((tag) => tag === 'resting' || tag === 'waitsForUser');
  if (step?.phase === 'Deleting') return 'absent';
  const job = openJobOf(live);
  // A JobManager that has not started by the time its resource is at rest may never start.
  if (!job || job.dormant) return isCalm || step?.session ? 'absent' : 'unsettled';
  return isCalm && jobManager && (await runsWhole(jobManager, job.id)) ? 'running' : 'unsettled';
}

async function runsWhole(jobManager: JobManager, jobId: string): Promise<boolean> {
  const listed = (await jobManager.jobs().catch(() => undefined))?.find(({ id }) => id === jobId);
  return listed !== undefined && isSteady(listed);
}

async function progressOf({ desk, reading, subject }: Look, trigger: string): Promise<Observed['progress']> {
  if (!reading.savepoint) {
    const call = desk.checkpoint?.trigger === trigger ? desk.checkpoint.call : undefined;
    return call?.result ?? (call?.running ? { status: 'running' } : 'absent');
  }
  const id = subject?.live?.job?.id;
  if (!id || !subject.jobManager) return undefined;
  return observeSavepoint(subject.jobManager, id, subject.pass.scratch.savepoint(id, trigger));
}

function isSharedBySubject({ subject }: Look, takenAt: number): boolean {
  const memory = subject && storedIn(subject.pass.resource)?.memory;
  if (!subject || !memory) return false;
  return mayBeShared({ memory, desired: desiredOf(subject.pass.resource, subject.pass.reading) }, takenAt);
}

/** Any resource in the namespace may have been told to start from it. */
function isNeededByAny({ desk, resource }: Look, path: string): boolean {
  return desk.byKind.some(({ kind, caches }) =>
    caches.resources.all().some((other) => {
      if (other.metadata.namespace !== resource.metadata.namespace) return false;
      const memory = storedIn(other)?.memory ?? firstMemory(0);
      const desired = desiredOf(other, kind.read(other));
      // A resource's own list of savepoints is no claim on them, and a first state is history once a job has run.
      const policy = memory.live?.proven ? { ...desired.policy, initialState: undefined } : desired.policy;
      return isNeeded({ memory: { ...memory, savepoints: undefined }, desired: { ...desired, policy } }, path);
    }),
  );
}

/** While it is the newest state of a job that checkpoints, a recovery would look for it. */
async function isDisposable({ subject }: Look, path: string): Promise<boolean> {
  const { jobManager, live } = subject ?? {};
  const job = openJobOf(live);
  if (!jobManager || !job) return jobManager !== undefined;
  const statistics = await jobManager.checkpoints(job.id).catch(() => undefined);
  if (!statistics) return false;
  const { periodic, latest, latestSavepoint } = statistics;
  if (!periodic || latestSavepoint?.path !== path || (latest?.id ?? -1) > latestSavepoint.id) return true;
  await jobManager.triggerCheckpoint(job.id).catch(() => undefined);
  return false;
}
