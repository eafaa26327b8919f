import type { V1DeploymentSpec, V1DeploymentStatus } from '@kubernetes/client-node';
import type { Job, Version } from '../../../machines/vocabulary/memory.ts';
import type { Check, ClusterFacts } from '../../../machines/vocabulary/observed.ts';
import type { JobManager, RestTls, Verdict } from '../../flink/jobmanager.ts';
import { hasEnded } from '../../flink/jobs.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { labels } from '../../workload/labels.ts';
import { isWorkload, workloadKinds } from '../../workload/object.ts';
import { children, labelOf, type Pass } from '../context.ts';
import { hostTrouble, siteOf } from '../hosting.ts';
import { messageOf } from '../json.ts';
import { listActiveReplicaSets, listPods } from '../recognise.ts';
import { releaseOf } from '../revisions.ts';
import { exceptionsOfCrashes } from './crashes.ts';
import { embeddedFacts, isUntouched, unstartedHosts } from './launch.ts';
import {
  isEvictable,
  isRunning,
  type JobManagerProcess,
  jobManagerProcesses,
  lingering,
  nodeOf,
  troubleOf,
} from './pods.ts';

/** An answer is reused for this long, so that fast polling asks only for what it is waiting on. */
export const reuseMs = 1_000;
/** The same for an answer that a release is waiting to see change. */
export const awaitedReuseMs = 200;
const usualRestPort = 8081;

export interface Line {
  jobManager: JobManager;
  process: JobManagerProcess;
}

const ofCluster = (cluster: string | undefined) => (object: KubeObject) =>
  cluster !== undefined && labelOf(object, 'cluster') === cluster;

export function podsIn(pass: Pass, id: string): KubeObject[] {
  const { owner, cluster } = siteOf(pass, id);
  return children(pass, 'Pod', owner).filter(ofCluster(cluster));
}

export function workloadsIn(pass: Pass, id: string): KubeObject[] {
  const { owner, cluster } = siteOf(pass, id);
  return workloadKinds.flatMap((kind) => children(pass, kind, owner)).filter(ofCluster(cluster));
}

/** Asks the API server itself, for the few questions that a lagging cache must not answer. */
export async function listPodsIn(pass: Pass, id: string): Promise<KubeObject[]> {
  const { owner, cluster } = siteOf(pass, id);
  return cluster ? (await listPods(pass.ports.kube, pass.ports.kind, owner)).filter(ofCluster(cluster)) : [];
}

export async function listWorkloads({ ports: { kube, kind }, owner }: Pass): Promise<KubeObject[]> {
  const types = kind.children.filter(isWorkload).map((child) => resourceTypes[child]);
  const lists = await Promise.all(types.map((type) => kube.list(type, owner.namespace, { [labels.owner]: owner.uid })));
  return lists.flat();
}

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

/** The way to one of the JobManagers among `pods`, if any runs. */
export async function lineTo(
  pass: Pass,
  version: Version,
  pods = podsIn(pass, version.cluster),
): Promise<Line | undefined> {
  const [process] = jobManagerProcesses(pods);
  if (!process || isImpostor(process, version)) return undefined;
  const { restPort: port = usualRestPort, restTls } = pass.reading.hostAccess ?? (await releaseOf(pass, version)) ?? {};
  const tls = restTls && alsoTrusting(restTls, pass.reading.valid?.restTls);
  const address = { namespace: pass.owner.namespace, pod: process.pod, ip: process.ip, port, tls };
  return { process, jobManager: pass.ports.connect(address) };
}

export async function requireLine(pass: Pass, version: Version): Promise<Line> {
  const line = await lineTo(pass, version);
  if (!line) throw new Error(`No JobManager of cluster ${version.cluster} is running`);
  return line;
}

export async function reach(pass: Pass, version: Version): Promise<JobManager> {
  return (await requireLine(pass, version)).jobManager;
}

/** With no HA, a second process would run an embedded job anew from its old state, and under the same id. */
function isImpostor(process: JobManagerProcess, version: Version): boolean {
  const { launch, highlyAvailable, cluster, job } = version;
  const isBound = launch === 'embedded' && !highlyAvailable && job?.cluster === cluster && job.hosts.length > 0;
  return isBound && (!job.hosts.includes(process.token) || hasOtherContainer(process, version));
}

function hasOtherContainer({ token, container }: JobManagerProcess, { job }: Version): boolean {
  return job?.container !== undefined && job.hosts.includes(token) && job.container !== container;
}

/** A JobManager has the certificate of the day it started, which may be that of its release or of today's spec. */
function alsoTrusting(pinned: RestTls, current: RestTls | undefined): RestTls {
  if (!current) return pinned;
  return { ...current, authorities: [...new Set([...pinned.authorities, ...current.authorities])] };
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
