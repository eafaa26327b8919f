import type { V1DeploymentSpec, V1DeploymentStatus } from '@kubernetes/client-node';
import type { Check, ClusterFacts, Job, Version } from '../../../machines/index.ts';
import type { JobManager, Verdict } from '../../flink/jobmanager.ts';
import { hasEnded } from '../../flink/rest/jobs.ts';
import type { KubeObject } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import { listPodsIn, listWorkloads, ofCluster, podsIn, workloadsIn } from '../context/cluster-objects.ts';
import { labelOf, type Pass } from '../context/context.ts';
import { hasOtherContainer, type Line } from '../context/jobmanager.ts';
import { listActiveReplicaSets } from '../context/pod-ownership.ts';
import { isEvictable, isRunning, jobManagerProcesses, lingering, nodeOf } from '../context/pods.ts';
import { hostTrouble } from '../context/session-cluster.ts';
import { exceptionsOfCrashes } from './crashes.ts';
import { embeddedFacts, isUntouched, unstartedHosts } from './launch.ts';
import { troubleOf } from './pod-problems.ts';

/** An answer is reused for this long, so that fast polling asks only for what it is waiting on. */
export const reuseMs = 1_000;
/** The same for an answer that a release is waiting to see change. */
export const awaitedReuseMs = 200;

/** A cache that has never shown the job's JobManager may be behind, as a new leader's can be. That is no death. */
export function cacheMayBeBehind(pass: Pass, version: Version): boolean {
  const { cluster, job } = version;
  const { knownHosts } = pass.scratch.cluster(cluster);
  for (const token of hostsAmong(podsIn(pass, cluster), version)) knownHosts.add(token);
  return job?.cluster === cluster && !job.end && job.hosts.some((host) => !knownHosts.has(host));
}

export async function currentPods(pass: Pass, version: Version): Promise<KubeObject[]> {
  const { cluster, job } = version;
  const pods = await listPodsIn(pass, cluster);
  const running = hostsAmong(pods, version);
  for (const host of job?.hosts ?? []) if (!running.includes(host)) pass.scratch.cluster(cluster).knownHosts.add(host);
  return pods;
}

function hostsAmong(pods: KubeObject[], version: Version): string[] {
  return [
    ...jobManagerProcesses(pods).flatMap((process) => (hasOtherContainer(process, version) ? [] : process.token)),
    ...(version.launch === 'embedded' ? unstartedHosts(pods) : []),
  ];
}

export async function observeCluster(
  pass: Pass,
  version: Version,
  { line, pods, unchanged }: { line: Line | undefined; pods: KubeObject[]; unchanged?: boolean },
): Promise<ClusterFacts> {
  const workloads = workloadsIn(pass, version.cluster);
  const { rehearsal, problem, awaited } = pass.scratch.cluster(version.cluster);
  const mainSince = pass.scratch.heldMains.get(version.id)?.runningSince;
  const { job, launch } = version;
  const leavingNodes = leavingNodesOf(pass, pods);
  const isLeaving = pass.reading.session && (pass.resource.metadata.deletionTimestamp ?? leavingNodes);
  const exceptions = await exceptionsOfCrashes(pass, version, pods);
  return {
    gone: await isGone(pass, version, pods),
    jobManagers: hostsAmong(pods, version),
    container: line?.process.container,
    obstacle: awaited,
    leavingNodes,
    taskManagers: taskManagersOf(workloads, pods),
    ...(launch === 'embedded' && job?.cluster === version.cluster && embeddedFacts(pods, workloads, job.hosts)),
    trouble: problem ?? hostTrouble(pass) ?? troubleOf(pods, workloads, pass.ports.clock.now(), exceptions),
    plan: planOf(pass, version, line),
    mainRunningForMs: mainSince === undefined ? undefined : pass.ports.clock.elapsed() - mainSince,
    rehearsal: checkOf(rehearsal.result),
    capacity: line && (await capacityOf(pass, version, line, unchanged ? Infinity : reuseMs)),
    silence: line && pass.scratch.cluster(version.cluster).silence,
    activeJobs: line && isLeaving ? await countActiveJobs(line.jobManager) : undefined,
  };
}

/** A session job moves with its cluster. */
function leavingNodesOf({ ports: { nodes, kind }, reading }: Pass, pods: KubeObject[]): string[] | undefined {
  if (!nodes || kind.host || reading.requests.stayOnDrain) return undefined;
  const leaving = pods
    .filter(isEvictable)
    .flatMap((pod) => nodeOf(pod) ?? [])
    .filter((node) => nodes.isLeaving(node));
  return leaving.length > 0 ? [...new Set(leaving)].sort() : undefined;
}

/** Nothing is made again once a deletion has begun, which may have taken the workloads first. */
async function isGone(pass: Pass, { launch, job, cluster }: Version, pods: KubeObject[]): Promise<boolean> {
  const { host, resource } = pass;
  if (launch === 'hosted')
    return !host || (host.resource.metadata.deletionTimestamp !== undefined && pods.length === 0);
  if (!resource.metadata.deletionTimestamp || job?.cluster !== cluster || job.end || pods.length > 0) return false;
  return (await observeAbandonedCluster(pass, job)).gone;
}

/** A held `main` dies with its JobManager. The next one runs it again while the old job still runs. */
function planOf({ scratch }: Pass, { cluster }: Version, line: Line | undefined): Check | undefined {
  const known = scratch.cluster(cluster);
  const isOtherProcess = line && known.plannedBy !== undefined && known.plannedBy !== line.process.token;
  if (isOtherProcess && known.plan.result?.accepted) scratch.forgetPlan(known);
  return checkOf(known.plan.result);
}

function checkOf(verdict: Verdict | undefined): Check | undefined {
  if (!verdict) return undefined;
  return verdict.accepted
    ? { verdict: 'passed', unheld: verdict.unheld, unstableIds: verdict.unstableIds }
    : { verdict: 'failed', cause: { reason: verdict.reason, message: verdict.message } };
}

/** With no workload for them, Flink makes the pods itself. */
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
  pass: Pass,
  { cluster, slots, parallelism }: Version,
  { jobManager, process }: Line,
  usualAgeMs: number,
): Promise<ClusterFacts['capacity']> {
  const scratch = pass.scratch.cluster(cluster);
  const at = pass.ports.clock.elapsed();
  const maxAgeMs = (scratch.capacity?.value.slots ?? 0) < (slots ?? parallelism) ? awaitedReuseMs : usualAgeMs;
  if (scratch.capacity?.process === process.token && at - scratch.capacity.at < maxAgeMs) return scratch.capacity.value;
  scratch.silence = undefined;
  const value = await jobManager.overview().catch((error: unknown) => void (scratch.silence = messageOf(error)));
  scratch.capacity = value && { at, process: process.token, value };
  return value;
}

/** A cluster that was given up matters only for whether it is gone. Workloads first: they could make new pods. */
export async function observeAbandonedCluster(pass: Pass, { cluster, dormant, hosts }: Job): Promise<ClusterFacts> {
  const facts = { gone: false, jobManagers: [], taskManagers: { wanted: 0, available: 0 } };
  const cached = [...podsIn(pass, cluster), ...workloadsIn(pass, cluster)];
  if (cached[0] && !dormant) return { ...facts, obstacle: lingering(cached[0]) };
  const workloads = (await listWorkloads(pass)).filter(ofCluster(cluster));
  if (workloads[0] && !dormant) return { ...facts, obstacle: lingering(workloads[0]) };
  const replicaSets = (await listActiveReplicaSets(pass.ports.kube, pass.ports.kind, pass.owner)).filter(
    ofCluster(cluster),
  );
  const pods = await listPodsIn(pass, cluster);
  // Once we have removed its workload, a pod that is missing is one that we saw to its end.
  const stands = workloads.some((each) => labelOf(each, 'role') === 'jobmanager' && !each.metadata.deletionTimestamp);
  const [left] = [...replicaSets, ...pods, ...workloads, ...cached];
  return {
    ...facts,
    gone: !left,
    obstacle: left && lingering(left),
    untouched: isUntouched(pods, stands ? hosts : []),
  };
}
