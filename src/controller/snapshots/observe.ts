import {
  activeJobOf,
  firstMemory,
  isNeeded,
  mayBeShared,
  type SnapshotMachineContext,
  type SnapshotMemory,
  type SnapshotState,
} from '../../../machines/index.ts';
import type { ParsedSnapshot } from '../../apis/kind.ts';
import type { JobManager } from '../../flink/jobmanager.ts';
import type { KubeObject } from '../../kube/api.ts';
import { desiredOf } from '../context/desired.ts';
import { storedIn } from '../context/state-schema.ts';
import { isSteady, observeSavepoint } from '../observe/job.ts';
import type { ReferencedJob, SnapshotCache } from './context.ts';

type Observed = SnapshotMachineContext['observed'];

/** A missing resource is waited for this long, since a snapshot may be applied a moment before it. */
const graceMs = 10_000;

export interface SnapshotContext {
  cache: SnapshotCache;
  resource: KubeObject;
  parsed: ParsedSnapshot;
  subject: ReferencedJob | undefined;
}

export async function observeSnapshot(
  snapshot: SnapshotContext,
  state: SnapshotState,
  { trigger, path, triggeredAt = 0 }: SnapshotMemory,
): Promise<Observed> {
  const isLeaving = snapshot.resource.metadata.deletionTimestamp !== undefined && path !== undefined;
  return {
    job: await jobOf(snapshot),
    progress: state === 'IN_PROGRESS' && trigger ? await progressOf(snapshot, trigger) : undefined,
    needed: isLeaving && (isNeededByAny(snapshot, path) || isSharedBySubject(snapshot, triggeredAt)),
    ...(isLeaving ? await disposalFacts(snapshot, path) : { disposable: false }),
    disposal: isLeaving ? snapshot.subject?.ctx.cache.disposal(path).result : undefined,
  };
}

async function jobOf({ cache, resource, subject }: SnapshotContext): Promise<Observed['job']> {
  if (!subject) {
    const age = cache.deps.ports.clock.now() - Date.parse(resource.metadata.creationTimestamp ?? '');
    return age < graceMs && !resource.metadata.deletionTimestamp ? 'unsettled' : 'absent';
  }
  const { step, live, jobManager } = subject;
  const isSteadyState = step?.tags.some((tag) => tag === 'resting' || tag === 'waitsForUser');
  if (step?.phase === 'Deleting') return 'absent';
  const job = activeJobOf(live);
  // At rest, a job that has not started counts as absent, since its JobManager may never start.
  if (!job || job.dormant) return isSteadyState || step?.session ? 'absent' : 'unsettled';
  return isSteadyState && jobManager && (await runsWhole(jobManager, job.id)) ? 'running' : 'unsettled';
}

async function runsWhole(jobManager: JobManager, jobId: string): Promise<boolean> {
  const listed = (await jobManager.jobs().catch(() => undefined))?.find(({ id }) => id === jobId);
  return listed !== undefined && isSteady(listed);
}

async function progressOf({ cache, parsed, subject }: SnapshotContext, trigger: string): Promise<Observed['progress']> {
  if (!parsed.savepoint) {
    const call = cache.checkpoint?.trigger === trigger ? cache.checkpoint.call : undefined;
    return call?.result ?? (call?.running ? { status: 'running' } : 'absent');
  }
  const id = subject?.live?.job?.id;
  if (!id || !subject.jobManager) return undefined;
  return observeSavepoint(subject.jobManager, id, subject.ctx.cache.savepoint(id, trigger));
}

function isSharedBySubject({ subject }: SnapshotContext, takenAt: number): boolean {
  const memory = subject && storedIn(subject.ctx.resource)?.memory;
  if (!subject || !memory) return false;
  return mayBeShared({ memory, desired: desiredOf(subject.ctx.resource, subject.ctx.parsed) }, takenAt);
}

/** Every resource in the namespace is asked, since any of them may have been told to start from this savepoint. */
function isNeededByAny({ cache, resource }: SnapshotContext, path: string): boolean {
  return cache.byKind.some(({ kind, caches }) =>
    caches.resources.all().some((other) => {
      if (other.metadata.namespace !== resource.metadata.namespace) return false;
      const memory = storedIn(other)?.memory ?? firstMemory(0);
      const desired = desiredOf(other, kind.read(other));
      // A resource's own list of savepoints does not keep one, and neither does its initial state once a job has run.
      const policy = memory.live?.proven ? { ...desired.policy, initialState: undefined } : desired.policy;
      return isNeeded({ memory: { ...memory, savepoints: undefined }, desired: { ...desired, policy } }, path);
    }),
  );
}

async function disposalFacts(
  { subject }: SnapshotContext,
  path: string,
): Promise<Pick<Observed, 'disposable' | 'isNewestState'>> {
  const { jobManager, live } = subject ?? {};
  const job = activeJobOf(live);
  if (!jobManager || !job) return { disposable: jobManager !== undefined };
  const statistics = await jobManager.checkpoints(job.id).catch(() => undefined);
  if (!statistics) return { disposable: false };
  const { periodic, latest, latestSavepoint } = statistics;
  const isNewestState = periodic && latestSavepoint?.path === path && (latest?.id ?? -1) <= latestSavepoint.id;
  return { disposable: true, isNewestState };
}
