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

/** A search that is tried before then would only back off, and add that pause to the job's downtime. */
export async function canListCheckpoints(ctx: ReconcileContext, memory: MachineMemory): Promise<boolean> {
  const connections = await Promise.all(storageReaders(memory).map((version) => connect(ctx, version)));
  return connections.some((connection) => connection?.process.ready);
}

/**
 * Has a JobManager look in the state store for a job that is over. The best witness is one of the job's own version,
 * which has its volumes and rights. Another version's is believed only as far as it shows that it sees the same store.
 */
async function askJobManagers(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  memory: MachineMemory,
): Promise<StoreFinding> {
  const { checkpointDirectory, savepointDirectory } = (await releaseSpecOf(ctx, version)) ?? {};
  const { id: jobId, checkpoint } = version.job;
  const query: StateQuery = { jobId, checkpointDirectory, savepointDirectory, knownCheckpoint: checkpoint?.path };

  let podProblem: unknown = new Error('No JobManager that sees the state store is ready');
  const own = await connect(ctx, version);
  // The version may have failed for the very want of rights that now keeps it from searching.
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

export async function findLatestState(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  memory: MachineMemory,
): Promise<StoreFinding> {
  return identified(await askJobManagers(ctx, version, memory), version.job, memory);
}
