import {
  type ClusterFacts,
  type Job,
  type JobFacts,
  type Memory,
  type Observed,
  openJobOf,
  sharesCluster,
  sides,
  type Version,
} from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { podsIn } from '../context/cluster-objects.ts';
import { labelOf, type Pass } from '../context/context.ts';
import { type Line, lineTo } from '../context/jobmanager.ts';
import { lingering } from '../context/pods.ts';
import { releaseOf } from '../context/revisions.ts';
import { guestsOf } from '../context/session-cluster.ts';
import { keyOf } from '../runtime/keys.ts';
import { isCalm } from '../scheduling/fast-path.ts';
import { cacheMayBeBehind, currentPods, observeAbandonedCluster, observeCluster } from './cluster.ts';
import { rootExceptions } from './crashes.ts';
import { type JobAnswer, observeJob, observeSavepoint, recalledFacts } from './job.ts';
import { isLeavingJobManager, refusalIn, refusedState, secondJobIn, startersOf } from './launch.ts';
import { obstacleAfterTrial, silentRefusal } from './obstacles.ts';

/** Looks at every cluster and job that the machine remembers, all at once. */
export async function observe(pass: Pass, memory: Memory): Promise<Observed> {
  const observed: Observed = { clusters: {}, jobs: {}, predecessorPods: predecessorPod(pass, memory) !== undefined };
  const versions = sides.flatMap((side) => memory[side] ?? []);
  await Promise.all(versions.map((version) => observeVersion(pass, version, memory, observed)));
  const pruning = memory.savepoints?.pruning;
  return {
    ...observed,
    disposal: pruning === undefined ? undefined : pass.scratch.disposal(pruning).result,
    placed: pass.scratch.placed,
    guests: pass.reading.session ? guestsOf(pass) : undefined,
  };
}

async function observeVersion(pass: Pass, own: Version, memory: Memory, into: Observed): Promise<void> {
  const { job } = own;
  // A rescale has no job of its own yet, and must see its cluster as the live version does.
  const version = sharesCluster(memory) && !job ? { ...own, job: memory.live?.job } : own;
  const pods = cacheMayBeBehind(pass, version) ? await currentPods(pass, version) : podsIn(pass, version.cluster);
  const line = await lineTo(pass, version, pods);
  // A hosted job's cluster cannot be taken away, so it is asked about to the end.
  const abandoned = job && !job.end && job.cluster !== own.cluster && own.launch !== 'hosted';
  const calm = isCalm(pass);
  const asking = abandoned ? undefined : askAboutJob(pass, own, line, calm);
  // Of a job that is just as it was, the list of jobs is all that is asked for.
  const unchanged = calm && (await asking)?.unchanged;
  const [cluster, facts, oldCluster, extraSavepoint] = await Promise.all([
    observeCluster(pass, version, { line, pods, unchanged }),
    asking,
    abandoned ? observeAbandonedCluster(pass, job) : undefined,
    abandoned ? undefined : askAboutExtraSavepoint(pass, memory, own, line),
  ]);
  into.clusters[own.cluster] = Object.assign(cluster, await obstacles(pass, version, memory, { cluster, pods }));
  if (!job) return;
  if (oldCluster ?? own.launch === 'hosted') into.clusters[job.cluster] = oldCluster ?? cluster;
  const known = { ...recalledFacts(pass, job, memory), ...facts, extraSavepoint };
  const all = { ...known, ...(await launchFacts(pass, { ...own, job }, { pods, cluster, known })) };
  into.jobs[job.id] = { ...all, deniedForMs: timeDenied(pass, job, all) };
}

async function obstacles(
  pass: Pass,
  version: Version,
  memory: Memory,
  { cluster, pods }: { cluster: ClusterFacts; pods: KubeObject[] },
): Promise<Pick<ClusterFacts, 'obstacle' | 'trouble'>> {
  const { trouble, capacity } = cluster;
  const mayBeCleared = version.trial && (capacity !== undefined || trouble?.overQuota);
  if (mayBeCleared) return { obstacle: await obstacleAfterTrial(pass, version, memory.live) };
  const predecessor = predecessorPod(pass, memory);
  if (predecessor) return { obstacle: lingering(predecessor) };
  return { trouble: trouble ?? (await silentRefusal(pass, version, pods)) };
}

function timeDenied({ ports, scratch }: Pass, { id }: Job, { listing }: JobFacts): number | undefined {
  const [known, now] = [scratch.job(id), ports.clock.elapsed()];
  known.deniedSince = listing === 'absent' ? (known.deniedSince ?? now) : undefined;
  return known.deniedSince === undefined ? undefined : now - known.deniedSince;
}

async function launchFacts(
  pass: Pass,
  version: Version & { job: Job },
  { pods, cluster, known }: { pods: KubeObject[]; cluster: ClusterFacts; known: JobFacts },
): Promise<JobFacts> {
  const { job, launch } = version;
  if (launch === 'hosted' && known.listing === 'absent' && pods.some(isLeavingJobManager)) {
    return { listing: undefined, silence: 'an earlier JobManager of its session cluster has not gone yet' };
  }
  if (job.end || (launch !== 'embedded' && launch !== 'submitter')) return {};
  if (job.cluster !== version.cluster) return hopelessSearch(job, cluster, known);
  if (secondJobIn(pods, version, job)) return { secondJob: true };
  return exitFacts(pass, version, { pods, known });
}

/** What the exit of the pod that runs `main` says about its job. */
async function exitFacts(
  pass: Pass,
  version: Version & { job: Job },
  { pods, known }: { pods: KubeObject[]; known: JobFacts },
): Promise<JobFacts> {
  const { job, launch } = version;
  // A submitter's `main` can fail after the job is there.
  const isThere = typeof known.listing === 'object' ? known.listing.end !== 'failed' : job.accepted;
  const isListed = typeof known.listing === 'object';
  const isLost = isThere && !isListed && launch === 'embedded';
  if (!isLost && (isThere || (launch === 'submitter' && known.listing === undefined))) return {};
  const args = (await releaseOf(pass, version))?.program.args ?? [];
  const starters = { pods: startersOf(pods, launch, job), memo: pass.scratch.job(job.id) };
  const exit = refusalIn(pods, version, job, {
    args,
    isListed,
    exceptions: await rootExceptions(pass, version, starters),
  });
  return isLost ? { crash: exit?.message } : { refusal: exit ?? refusedState(known) };
}

/** What kept the job from starting may keep every JobManager of its version from starting. */
function hopelessSearch(job: Job, { trouble }: ClusterFacts, known: JobFacts): JobFacts {
  const message = job.refused && trouble?.definite && !known.store && trouble.message;
  return message ? { store: { status: 'unsearchable', message } } : {};
}

async function askAboutJob(pass: Pass, version: Version, line: Line | undefined, calm: boolean): Promise<JobAnswer> {
  const job = openJobOf(version);
  if (!job) return {};
  return line ? observeJob(pass, { ...version, job }, line.jobManager, calm) : { silence: 'no JobManager is running' };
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
function predecessorPod({ ports, owner }: Pass, { live, candidate }: Memory): KubeObject | undefined {
  if (live || ports.kind.host) return undefined;
  return ports.caches.Pod.indexed(keyOf(owner)).find((pod) => labelOf(pod, 'cluster') !== candidate?.cluster);
}
