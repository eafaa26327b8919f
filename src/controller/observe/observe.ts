import {
  activeJobOf,
  type ClusterFacts,
  type Job,
  type JobFacts,
  type MachineMemory,
  type Observed,
  sharesCluster,
  sides,
  type Version,
} from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import { podsIn } from '../context/cluster-objects.ts';
import { labelOf, type ReconcileContext } from '../context/context.ts';
import { connect, type JobManagerConnection } from '../context/jobmanager.ts';
import { lingering } from '../context/pods.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { sessionJobsOf } from '../context/session-cluster.ts';
import { keyOf } from '../runtime/keys.ts';
import { isUnchanged } from '../scheduling/fast-path.ts';
import { cacheMayBeBehind, currentPods, observeAbandonedCluster, observeCluster } from './cluster.ts';
import { rootExceptions } from './crashes.ts';
import { cachedFacts, type JobAnswer, observeJob, observeSavepoint } from './job.ts';
import { incompatibleState, isLeavingJobManager, refusalIn, secondJobIn, startersOf } from './launch.ts';
import { obstacleAfterPreflight, silentRefusal } from './obstacles.ts';

/** Looks at every cluster and job that the machine remembers, all at once. */
export async function observe(ctx: ReconcileContext, memory: MachineMemory): Promise<Observed> {
  const observed: Observed = { clusters: {}, jobs: {}, predecessorPods: predecessorPod(ctx, memory) !== undefined };
  const versions = sides.flatMap((side) => memory[side] ?? []);
  await Promise.all(versions.map((version) => observeVersion(ctx, version, memory, observed)));
  const pruning = memory.savepoints?.pruning;
  return {
    ...observed,
    disposal: pruning === undefined ? undefined : ctx.cache.disposal(pruning).result,
    placed: ctx.cache.placed,
    sessionJobs: ctx.parsed.session ? sessionJobsOf(ctx) : undefined,
  };
}

async function observeVersion(
  ctx: ReconcileContext,
  own: Version,
  memory: MachineMemory,
  into: Observed,
): Promise<void> {
  const { job } = own;
  // A rescale has no job of its own yet, and must see its cluster as the live version does.
  const version = sharesCluster(memory) && !job ? { ...own, job: memory.live?.job } : own;
  const pods = cacheMayBeBehind(ctx, version) ? await currentPods(ctx, version) : podsIn(ctx, version.cluster);
  const connection = await connect(ctx, version, pods);
  // A hosted job's cluster cannot be taken away, so it is asked about to the end.
  const abandoned = job && !job.end && job.cluster !== own.cluster && own.launch !== 'hosted';
  const onFastPath = isUnchanged(ctx);
  const asking = abandoned ? undefined : askAboutJob(ctx, own, connection, onFastPath);
  // Of a job that is just as it was, the list of jobs is all that is asked for.
  const unchanged = onFastPath && (await asking)?.unchanged;
  const [cluster, facts, oldCluster, extraSavepoint] = await Promise.all([
    observeCluster(ctx, version, { connection, pods, unchanged }),
    asking,
    abandoned ? observeAbandonedCluster(ctx, job) : undefined,
    abandoned ? undefined : askAboutExtraSavepoint(ctx, memory, own, connection),
  ]);
  into.clusters[own.cluster] = Object.assign(cluster, await obstacles(ctx, version, memory, { cluster, pods }));
  if (!job) return;
  if (oldCluster ?? own.launch === 'hosted') into.clusters[job.cluster] = oldCluster ?? cluster;
  const known = { ...cachedFacts(ctx, job, memory), ...facts, extraSavepoint };
  const all = { ...known, ...(await launchFacts(ctx, { ...own, job }, { pods, cluster, known })) };
  into.jobs[job.id] = { ...all, notListedForMs: timeNotListed(ctx, job, all) };
}

async function obstacles(
  ctx: ReconcileContext,
  version: Version,
  memory: MachineMemory,
  { cluster, pods }: { cluster: ClusterFacts; pods: KubeObject[] },
): Promise<Pick<ClusterFacts, 'obstacle' | 'podProblem'>> {
  const { podProblem, capacity } = cluster;
  const mayBeCleared = version.trial && (capacity !== undefined || podProblem?.overQuota);
  if (mayBeCleared) return { obstacle: await obstacleAfterPreflight(ctx, version, memory.live) };
  const predecessor = predecessorPod(ctx, memory);
  if (predecessor) return { obstacle: lingering(predecessor) };
  return { podProblem: podProblem ?? (await silentRefusal(ctx, version, pods)) };
}

function timeNotListed({ ports, cache }: ReconcileContext, { id }: Job, { listing }: JobFacts): number | undefined {
  const [known, now] = [cache.job(id), ports.clock.elapsed()];
  known.notListedSince = listing === 'absent' ? (known.notListedSince ?? now) : undefined;
  return known.notListedSince === undefined ? undefined : now - known.notListedSince;
}

async function launchFacts(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  { pods, cluster, known }: { pods: KubeObject[]; cluster: ClusterFacts; known: JobFacts },
): Promise<JobFacts> {
  const { job, launch } = version;
  if (launch === 'hosted' && known.listing === 'absent' && pods.some(isLeavingJobManager)) {
    return { listing: undefined, unreachableReason: 'an earlier JobManager of its session cluster has not gone yet' };
  }
  if (job.end || (launch !== 'embedded' && launch !== 'submitter')) return {};
  if (job.cluster !== version.cluster) return impossibleSearch(job, cluster, known);
  if (secondJobIn(pods, version, job)) return { secondJob: true };
  return exitFacts(ctx, version, { pods, known });
}

/** What the exit of the pod that runs `main` says about its job. */
async function exitFacts(
  ctx: ReconcileContext,
  version: Version & { job: Job },
  { pods, known }: { pods: KubeObject[]; known: JobFacts },
): Promise<JobFacts> {
  const { job, launch } = version;
  // A submitter's `main` can fail after the job is there.
  const isThere = typeof known.listing === 'object' ? known.listing.end !== 'failed' : job.accepted;
  const isListed = typeof known.listing === 'object';
  const isLost = isThere && !isListed && launch === 'embedded';
  if (!isLost && (isThere || (launch === 'submitter' && known.listing === undefined))) return {};
  const args = (await releaseSpecOf(ctx, version))?.program.args ?? [];
  const starters = { pods: startersOf(pods, launch, job), memo: ctx.cache.job(job.id) };
  const exit = refusalIn(pods, version, job, {
    args,
    isListed,
    exceptions: await rootExceptions(ctx, version, starters),
  });
  return isLost ? { crash: exit?.message } : { refusal: exit ?? incompatibleState(known) };
}

/** What kept the job from starting may keep every JobManager of its version from starting. */
function impossibleSearch(job: Job, { podProblem }: ClusterFacts, known: JobFacts): JobFacts {
  const message = job.refused && podProblem?.definite && !known.store && podProblem.message;
  return message ? { store: { status: 'unsearchable', message } } : {};
}

async function askAboutJob(
  ctx: ReconcileContext,
  version: Version,
  connection: JobManagerConnection | undefined,
  onFastPath: boolean,
): Promise<JobAnswer> {
  const job = activeJobOf(version);
  if (!job) return {};
  return connection
    ? observeJob(ctx, { ...version, job }, connection.jobManager, onFastPath)
    : { unreachableReason: 'no JobManager is running' };
}

function askAboutExtraSavepoint(
  ctx: ReconcileContext,
  { savepoints }: MachineMemory,
  version: Version,
  connection: JobManagerConnection | undefined,
): Promise<JobFacts['savepoint']> | undefined {
  const taking = savepoints?.taking;
  if (!connection || !taking || taking.job !== activeJobOf(version)?.id) return undefined;
  return observeSavepoint(
    connection.jobManager,
    taking.job,
    ctx.cache.savepoint(taking.job, taking.trigger, 'extraSavepoint'),
  );
}

/** Before the first job, any pod but the candidate's may belong to a job that this memory knows nothing of. */
function predecessorPod(
  { ports, owner }: ReconcileContext,
  { live, candidate }: MachineMemory,
): KubeObject | undefined {
  if (live || ports.kind.host) return undefined;
  return ports.caches.Pod.indexed(keyOf(owner)).find((pod) => labelOf(pod, 'cluster') !== candidate?.cluster);
}
