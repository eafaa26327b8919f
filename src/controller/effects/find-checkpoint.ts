import {
  desiredClusters,
  type Job,
  type MachineMemory,
  type StoreFinding,
  type Version,
} from '../../../machines/index.ts';
import type { StateFinding, StateQuery } from '../../flink/jobmanager.ts';
import type { ReconcileContext } from '../context/context.ts';
import { connect, type JobManagerConnection } from '../context/jobmanager.ts';
import { releaseSpecOf } from '../context/revisions.ts';

/** A JobManager with an embedded job takes no jars. */
function storageReaders(memory: MachineMemory): Version[] {
  return desiredClusters(memory).flatMap(({ version, size }) =>
    version.launch === 'embedded' && size !== 'trial' ? [] : version,
  );
}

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

  const isFirstEver = !version.job.accepted && !version.resume && version.job.from.kind === 'empty';
  const others = checkpointDirectory ? storageReaders(memory).filter((other) => other.id !== version.id) : [];
  for (const other of others) {
    const finding = await ask(await connect(ctx, other));
    if (finding?.status === 'found') return finding;
    // Before the first job of all, the store's root is not there to be seen.
    if (finding?.status === 'empty' && (finding.rootExists || isFirstEver) && !checkpoint) return { status: 'empty' };
  }
  throw podProblem;
}

/** A savepoint's name has only the first six digits of its job's id. Flink and people fix ids that share those. */
const commonId = /^(.)\1{5}|0{8}/;

export async function findLatestState(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  memory: MachineMemory,
): Promise<StoreFinding> {
  const finding = await askJobManagers(ctx, version, memory);
  if (finding.status !== 'found' || !finding.path.includes('/savepoint-')) return finding;
  const name = finding.path.slice(finding.path.lastIndexOf('/'));
  const ours = memory.savepoints?.kept.find(({ job, path }) => job === version.job.id && path.endsWith(name));
  if (ours) return { ...finding, stoppedJob: ours.cause === 'Stop' };
  return { ...finding, doubtful: commonId.test(version.job.id) };
}
