import {
  identified,
  type Job,
  type MachineMemory,
  storageReaders,
  type StoreFinding,
  trustsEmptyListing,
  type Version,
} from '../../../machines/index.ts';
import type { StateFinding, StateQuery } from '../../flink/jobmanager.ts';
import type { ReconcileContext } from '../context/context.ts';
import { connect, type JobManagerConnection } from '../context/jobmanager.ts';
import { releaseSpecOf } from '../context/revisions.ts';

/**
 * A JobManager that can list checkpoints is ready. A search that is tried earlier would only back off, and add that
 * pause to the job's downtime.
 */
export async function canListCheckpoints(ctx: ReconcileContext, memory: MachineMemory): Promise<boolean> {
  const connections = await Promise.all(storageReaders(memory).map((version) => connect(ctx, version)));
  return connections.some((connection) => connection?.process.ready);
}

/**
 * Has a JobManager list the checkpoints of a job that has ended. One of the job's own version is asked first, since it
 * has the job's volumes and credentials. Rejects if no answer can be trusted.
 */
async function askJobManagers(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  memory: MachineMemory,
): Promise<StoreFinding> {
  const { checkpointDirectory, savepointDirectory } = (await releaseSpecOf(ctx, version)) ?? {};
  const { id: jobId, checkpoint } = version.job;
  const query: StateQuery = { jobId, checkpointDirectory, savepointDirectory, knownCheckpoint: checkpoint?.path };

  let podProblem: unknown = new Error('No JobManager that can list checkpoint storage is ready');
  const own = await connect(ctx, version);
  // An error is kept and the next JobManager is asked, since the version may have failed for the very lack of access
  // that stops its search.
  const ask = (connection: JobManagerConnection | undefined): Promise<StateFinding | undefined> | undefined =>
    connection?.process.ready
      ? connection.jobManager.findNewestState(query).catch((error: unknown) => void (podProblem = error))
      : undefined;
  const ownFinding = await ask(own);
  if (ownFinding) return ownFinding.status === 'empty' ? { status: 'empty' } : ownFinding;

  const others = checkpointDirectory ? storageReaders(memory).filter((other) => other.id !== version.id) : [];
  for (const other of others) {
    const finding = await ask(await connect(ctx, other));
    if (finding?.status === 'found') return finding;
    if (finding?.status === 'empty' && trustsEmptyListing(version, finding.rootExists)) return { status: 'empty' };
  }
  throw podProblem;
}

/**
 * Resolves to the newest checkpoint or savepoint of a job that has ended, and rejects if storage cannot be listed yet.
 */
export async function findLatestState(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  memory: MachineMemory,
): Promise<StoreFinding> {
  return identified(await askJobManagers(ctx, version, memory), version.job, memory);
}
