import type { V1DeploymentSpec, V1DeploymentStatus } from '@kubernetes/client-node';
import { type Check, type ClusterFacts, type Job, traitsOf, type Version } from '../../../machines/index.ts';
import type { JobManager, Verdict } from '../../flink/jobmanager.ts';
import { hasEnded } from '../../flink/rest/jobs.ts';
import type { KubeObject } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import { listPodsIn, listWorkloads, ofCluster, podsIn, workloadsIn } from '../context/cluster-objects.ts';
import { labelOf, type ReconcileContext } from '../context/context.ts';
import { hasOtherContainer, type JobManagerConnection } from '../context/jobmanager.ts';
import { listActiveReplicaSets } from '../context/pod-ownership.ts';
import { isEvictable, isRunning, jobManagerProcesses, blockedBy, nodeOf } from '../context/pods.ts';
import { sessionClusterProblem } from '../context/session-cluster.ts';
import { exceptionsOfCrashes } from './crashes.ts';
import { embeddedFacts, hasNeverStarted, unstartedJobManagers } from './launch.ts';
import { podProblemOf } from './pod-problems.ts';

/** An answer is reused for this long, so that fast polling asks only for what it is waiting on. */
export const reuseMs = 1_000;
/** An answer that a release is waiting to see change is reused for only this long. */
export const awaitedReuseMs = 200;

/**
 * The pod cache has never shown the job's JobManager, as a new leader's may not have. The API server must then be asked
 * before the JobManager is taken for dead.
 */
export function cacheMayBeBehind(ctx: ReconcileContext, version: Version): boolean {
  const { cluster, job } = version;
  const { knownJobManagers } = ctx.cache.cluster(cluster);
  for (const token of jobManagerTokens(podsIn(ctx, cluster), version)) knownJobManagers.add(token);
  return job?.cluster === cluster && !job.end && job.hosts.some((host) => !knownJobManagers.has(host));
}

export async function currentPods(ctx: ReconcileContext, version: Version): Promise<KubeObject[]> {
  const { cluster, job } = version;
  const pods = await listPodsIn(ctx, cluster);
  const running = jobManagerTokens(pods, version);
  for (const host of job?.hosts ?? [])
    if (!running.includes(host)) ctx.cache.cluster(cluster).knownJobManagers.add(host);
  return pods;
}

function jobManagerTokens(pods: KubeObject[], version: Version): string[] {
  return [
    ...jobManagerProcesses(pods).flatMap((process) => (hasOtherContainer(process, version) ? [] : process.token)),
    ...(traitsOf(version).startedByJobManager ? unstartedJobManagers(pods) : []),
  ];
}

/** Returns what the cached objects and the JobManager show of a version's cluster. */
export async function observeCluster(
  ctx: ReconcileContext,
  version: Version,
  {
    connection,
    pods,
    unchanged,
  }: { connection: JobManagerConnection | undefined; pods: KubeObject[]; unchanged?: boolean },
): Promise<ClusterFacts> {
  const workloads = workloadsIn(ctx, version.cluster);
  const { rehearsal, problem, awaited } = ctx.cache.cluster(version.cluster);
  const mainSince = ctx.cache.heldMains.get(version.id)?.runningSince;
  const { job } = version;
  const drainingNodes = drainingNodesOf(ctx, pods);
  const isLeaving = ctx.parsed.session && (ctx.resource.metadata.deletionTimestamp ?? drainingNodes);
  const exceptions = await exceptionsOfCrashes(ctx, version, pods);
  return {
    gone: await isGone(ctx, version, pods),
    jobManagers: jobManagerTokens(pods, version),
    container: connection?.process.container,
    obstacle: awaited,
    drainingNodes,
    taskManagers: taskManagersOf(workloads, pods),
    ...(traitsOf(version).startedByJobManager &&
      job?.cluster === version.cluster &&
      embeddedFacts(pods, workloads, job.hosts)),
    podProblem:
      problem ?? sessionClusterProblem(ctx) ?? podProblemOf(pods, workloads, ctx.ports.clock.now(), exceptions),
    plan: preflightOf(ctx, version, connection),
    mainRunningForMs: mainSince === undefined ? undefined : ctx.ports.clock.elapsed() - mainSince,
    rehearsal: checkOf(rehearsal.result),
    capacity: connection && (await capacityOf(ctx, version, connection, unchanged ? Infinity : reuseMs)),
    unreachableReason: connection && ctx.cache.cluster(version.cluster).unreachableReason,
    activeJobs: connection && isLeaving ? await countActiveJobs(connection.jobManager) : undefined,
  };
}

/**
 * Returns the cluster's nodes that are to be removed. A session job has none of its own, since it moves with its
 * cluster.
 */
function drainingNodesOf(
  { ports: { nodes, kind }, parsed }: ReconcileContext,
  pods: KubeObject[],
): string[] | undefined {
  if (!nodes || kind.host || parsed.requests.stayOnDrain) return undefined;
  const leaving = pods
    .filter(isEvictable)
    .flatMap((pod) => nodeOf(pod) ?? [])
    .filter((node) => nodes.isLeaving(node));
  return leaving.length > 0 ? [...new Set(leaving)].sort() : undefined;
}

/**
 * A version's current cluster can be gone only during a deletion, which may have taken the workloads first and
 * recreates nothing.
 */
async function isGone(ctx: ReconcileContext, version: Version, pods: KubeObject[]): Promise<boolean> {
  const { job, cluster } = version;
  const { host, resource } = ctx;
  if (!traitsOf(version).ownsPods)
    return !host || (host.resource.metadata.deletionTimestamp !== undefined && pods.length === 0);
  if (!resource.metadata.deletionTimestamp || job?.cluster !== cluster || job.end || pods.length > 0) return false;
  return (await observeAbandonedCluster(ctx, job)).gone;
}

/**
 * Returns the result of the pre-flight check. A pass is forgotten if the JobManager restarted, since the held `main`
 * died with it and must run again while the old job still does.
 */
function preflightOf(
  { cache }: ReconcileContext,
  { cluster }: Version,
  connection: JobManagerConnection | undefined,
): Check | undefined {
  const known = cache.cluster(cluster);
  const isOtherProcess = connection && known.plannedBy !== undefined && known.plannedBy !== connection.process.token;
  if (isOtherProcess && known.plan.result?.accepted) cache.forgetPlan(known);
  return checkOf(known.plan.result);
}

function checkOf(verdict: Verdict | undefined): Check | undefined {
  if (!verdict) return undefined;
  return verdict.accepted
    ? { verdict: 'passed', unheld: verdict.unheld, unstableIds: verdict.unstableIds }
    : { verdict: 'failed', cause: { reason: verdict.reason, message: verdict.message }, remedy: verdict.remedy };
}

/** If the TaskManagers have no workload, Flink creates their pods itself, and those that run are counted. */
function taskManagersOf(workloads: KubeObject[], pods: KubeObject[]): ClusterFacts['taskManagers'] {
  const isWorker = (object: KubeObject): boolean => labelOf(object, 'role') === 'taskmanager';
  const workers = workloads.find(isWorker);
  if (!workers) return { wanted: 0, available: pods.filter(isWorker).filter(isRunning).length };
  return {
    wanted: (workers.spec as V1DeploymentSpec | undefined)?.replicas ?? 0,
    available: (workers.status as V1DeploymentStatus | undefined)?.availableReplicas ?? 0,
  };
}

async function countActiveJobs(jobManager: JobManager): Promise<number | undefined> {
  const jobs = await jobManager.jobs().catch(() => undefined);
  return jobs?.filter((job) => !hasEnded(job)).length;
}

async function capacityOf(
  ctx: ReconcileContext,
  { cluster, slots, parallelism }: Version,
  { jobManager, process }: JobManagerConnection,
  usualAgeMs: number,
): Promise<ClusterFacts['capacity']> {
  const cache = ctx.cache.cluster(cluster);
  const at = ctx.ports.clock.elapsed();
  const maxAgeMs = (cache.capacity?.value.slots ?? 0) < (slots ?? parallelism) ? awaitedReuseMs : usualAgeMs;
  if (cache.capacity?.process === process.token && at - cache.capacity.at < maxAgeMs) return cache.capacity.value;
  cache.unreachableReason = undefined;
  const value = await jobManager
    .overview()
    .catch((error: unknown) => void (cache.unreachableReason = messageOf(error)));
  cache.capacity = value && { at, process: process.token, value };
  return value;
}

/**
 * Observes whether a fenced cluster is gone, asking the API server itself. Workloads are listed before pods, since they
 * could create new ones.
 */
export async function observeAbandonedCluster(
  ctx: ReconcileContext,
  { cluster, dormant, hosts }: Job,
): Promise<ClusterFacts> {
  const facts = { gone: false, jobManagers: [], taskManagers: { wanted: 0, available: 0 } };
  const cached = [...podsIn(ctx, cluster), ...workloadsIn(ctx, cluster)];
  if (cached[0] && !dormant) return { ...facts, obstacle: blockedBy(cached[0]) };
  const workloads = (await listWorkloads(ctx)).filter(ofCluster(cluster));
  if (workloads[0] && !dormant) return { ...facts, obstacle: blockedBy(workloads[0]) };
  const replicaSets = (await listActiveReplicaSets(ctx.ports.kube, ctx.ports.kind, ctx.owner)).filter(
    ofCluster(cluster),
  );
  const pods = await listPodsIn(ctx, cluster);
  // While the JobManager's workload stands, a recorded pod that is missing may have run unseen. Once we have removed
  // the workload, we watched its pod to the end.
  const stands = workloads.some((each) => labelOf(each, 'role') === 'jobmanager' && !each.metadata.deletionTimestamp);
  const [left] = [...replicaSets, ...pods, ...workloads, ...cached];
  return {
    ...facts,
    gone: !left,
    obstacle: left && blockedBy(left),
    neverStarted: hasNeverStarted(pods, stands ? hosts : []),
  };
}
