import { type Job, type Memory, placements, type StoreFinding, type Version } from '../../../machines/index.ts';
import type { StateFinding, StateQuery } from '../../flink/jobmanager.ts';
import type { Pass } from '../context/context.ts';
import { type Line, lineTo } from '../context/jobmanager.ts';
import { releaseOf } from '../context/revisions.ts';

/** A JobManager with an embedded job takes no jars. */
function witnesses(memory: Memory): Version[] {
  return placements(memory).flatMap(({ version, form }) =>
    version.launch === 'embedded' && form !== 'trial' ? [] : version,
  );
}

/** A search that is tried before then would only back off, and add that pause to the job's downtime. */
export async function witnessIsReady(pass: Pass, memory: Memory): Promise<boolean> {
  const lines = await Promise.all(witnesses(memory).map((version) => lineTo(pass, version)));
  return lines.some((line) => line?.process.ready);
}

/**
 * Has a JobManager look in the state store for a job that is over. The best witness is one of the job's own version,
 * which has its volumes and rights. Another version's is believed only as far as it shows that it sees the same store.
 */
async function askWitnesses(pass: Pass, version: Version & { job: Job }, memory: Memory): Promise<StoreFinding> {
  const { checkpointDirectory, savepointDirectory } = (await releaseOf(pass, version)) ?? {};
  const { id: jobId, checkpoint } = version.job;
  const query: StateQuery = { jobId, checkpointDirectory, savepointDirectory, knownCheckpoint: checkpoint?.path };

  let trouble: unknown = new Error('No JobManager that sees the state store is ready');
  const own = await lineTo(pass, version);
  // The version may have failed for the very want of rights that now keeps it from searching.
  const ask = (line: Line | undefined): Promise<StateFinding | undefined> | undefined =>
    line?.process.ready
      ? line.jobManager.findNewestState(query).catch((error: unknown) => void (trouble = error))
      : undefined;
  const ownFinding = await ask(own);
  if (ownFinding) return ownFinding.status === 'empty' ? { status: 'empty' } : ownFinding;

  const isFirstEver = !version.job.accepted && !version.resume && version.job.from.kind === 'empty';
  const others = checkpointDirectory ? witnesses(memory).filter((other) => other.id !== version.id) : [];
  for (const other of others) {
    const finding = await ask(await lineTo(pass, other));
    if (finding?.status === 'found') return finding;
    // Before the first job of all, the store's root is not there to be seen.
    if (finding?.status === 'empty' && (finding.rootExists || isFirstEver) && !checkpoint) return { status: 'empty' };
  }
  throw trouble;
}

/** A savepoint's name has only the first six digits of its job's id. Flink and people fix ids that share those. */
const commonId = /^(.)\1{5}|0{8}/;

export async function searchStore(pass: Pass, version: Version & { job: Job }, memory: Memory): Promise<StoreFinding> {
  const finding = await askWitnesses(pass, version, memory);
  if (finding.status !== 'found' || !finding.path.includes('/savepoint-')) return finding;
  const name = finding.path.slice(finding.path.lastIndexOf('/'));
  const ours = memory.savepoints?.kept.find(({ job, path }) => job === version.job.id && path.endsWith(name));
  if (ours) return { ...finding, stoppedJob: ours.cause === 'Stop' };
  return { ...finding, doubtful: commonId.test(version.job.id) };
}
