import { openJobOf, sides } from '../../../machines/application/situation.ts';
import type { Memory, Version } from '../../../machines/vocabulary/memory.ts';
import type { JobFacts, Observed } from '../../../machines/vocabulary/observed.ts';
import { labelOf, type Pass } from '../context.ts';
import { keyOf } from '../keys.ts';
import {
  cacheMayBeBehind,
  currentPods,
  inCluster,
  type Line,
  lineTo,
  observeAbandonedCluster,
  observeCluster,
} from './cluster.ts';
import { observeJob, observeSavepoint, recalledFacts } from './job.ts';

/** Looks at every cluster and job that the machine remembers, all at once. */
export async function observe(pass: Pass, memory: Memory): Promise<Observed> {
  const observed: Observed = { clusters: {}, jobs: {}, predecessorPods: hasPredecessorPods(pass, memory) };
  const versions = sides.flatMap((side) => memory[side] ?? []);
  await Promise.all(versions.map((version) => observeVersion(pass, version, memory, observed)));
  const pruning = memory.savepoints?.pruning;
  return { ...observed, disposal: pruning === undefined ? undefined : pass.scratch.disposal(pruning).result };
}

async function observeVersion(pass: Pass, version: Version, memory: Memory, into: Observed): Promise<void> {
  const { job } = version;
  const pods = cacheMayBeBehind(pass, version)
    ? await currentPods(pass, version)
    : inCluster(pass, 'Pod', version.cluster);
  const line = await lineTo(pass, version, pods);
  const abandoned = job && !job.end && job.cluster !== version.cluster;
  const [cluster, facts, oldCluster, extraSavepoint] = await Promise.all([
    observeCluster(pass, version, line, pods),
    abandoned ? undefined : askAboutJob(pass, version, line),
    abandoned ? observeAbandonedCluster(pass, job.cluster) : undefined,
    abandoned ? undefined : askAboutExtraSavepoint(pass, memory, version, line),
  ]);
  into.clusters[version.cluster] = cluster;
  if (job && oldCluster) into.clusters[job.cluster] = oldCluster;
  if (job) into.jobs[job.id] = { ...recalledFacts(pass, job, memory), ...facts, extraSavepoint };
}

function askAboutJob(pass: Pass, version: Version, line: Line | undefined): Promise<JobFacts> | JobFacts {
  const job = openJobOf(version);
  if (!job) return {};
  return line ? observeJob(pass, { ...version, job }, line.jobManager) : { silence: 'no JobManager is running' };
}

function askAboutExtraSavepoint(
  pass: Pass,
  { savepoints }: Memory,
  version: Version,
  line: Line | undefined,
): Promise<JobFacts['savepoint']> | undefined {
  const taking = savepoints?.taking;
  if (!line || !taking || taking.job !== openJobOf(version)?.id) return undefined;
  return observeSavepoint(
    line.jobManager,
    taking.job,
    pass.scratch.savepoint(taking.job, taking.trigger, 'extraSavepoint'),
  );
}

/** Before the first job, any pod but the candidate's may belong to a job that this memory knows nothing of. */
function hasPredecessorPods({ ports, owner }: Pass, { live, candidate }: Memory): boolean {
  if (live) return false;
  return ports.caches.Pod.indexed(keyOf(owner)).some((pod) => labelOf(pod, 'cluster') !== candidate?.cluster);
}
