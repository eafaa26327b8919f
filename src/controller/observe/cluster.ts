import type { V1DeploymentSpec, V1DeploymentStatus } from '@kubernetes/client-node';
import type { Version } from '../../../machines/vocabulary/memory.ts';
import type { ClusterFacts } from '../../../machines/vocabulary/observed.ts';
import type { JobManager, RestTls } from '../../flink/jobmanager.ts';
import { type KubeObject, resourceTypes } from '../../kube/api.ts';
import { children, labelOf, type Pass } from '../context.ts';
import { messageOf } from '../json.ts';
import { belongsTo, recognised } from '../recognise.ts';
import { releaseOf } from '../revisions.ts';
import { type JobManagerProcess, jobManagerProcesses, troubleOf } from './pods.ts';

/** An answer is reused for this long, so that fast polling asks only for what it is waiting on. */
export const reuseMs = 1_000;
const usualRestPort = 8081;

export interface Line {
  jobManager: JobManager;
  process: JobManagerProcess;
}

export function inCluster(pass: Pass, type: 'Pod' | 'Deployment', cluster: string): KubeObject[] {
  return children(pass, type).filter((object) => labelOf(object, 'cluster') === cluster);
}

/** Asks the API server itself, for the few questions that a lagging cache must not answer. */
export async function listInCluster(
  { ports, owner }: Pass,
  type: 'Pod' | 'Deployment',
  cluster: string,
): Promise<KubeObject[]> {
  const all = await ports.kube.list(resourceTypes[type], owner.namespace, { [ports.kind.adoption.label]: owner.name });
  return all
    .map((object) => recognised(ports.kind, object))
    .filter((object) => belongsTo(owner.uid, object) && labelOf(object, 'cluster') === cluster);
}

/** A cache that has never shown the job's JobManager may be behind, as a new leader's can be. That is no death. */
export function cacheMayBeBehind(pass: Pass, { cluster, job }: Version): boolean {
  const { knownHosts } = pass.scratch.cluster(cluster);
  for (const { token } of jobManagerProcesses(inCluster(pass, 'Pod', cluster))) knownHosts.add(token);
  return job?.cluster === cluster && !job.end && job.hosts.some((host) => !knownHosts.has(host));
}

export async function currentPods(pass: Pass, { cluster, job }: Version): Promise<KubeObject[]> {
  const pods = await listInCluster(pass, 'Pod', cluster);
  const running = jobManagerProcesses(pods).map(({ token }) => token);
  for (const host of job?.hosts ?? []) if (!running.includes(host)) pass.scratch.cluster(cluster).knownHosts.add(host);
  return pods;
}

/** The way to one of the JobManagers among `pods`, if any runs. */
export async function lineTo(
  pass: Pass,
  version: Version,
  pods = inCluster(pass, 'Pod', version.cluster),
): Promise<Line | undefined> {
  const [process] = jobManagerProcesses(pods);
  if (!process) return undefined;
  const { restPort: port = usualRestPort, restTls } = (await releaseOf(pass, version)) ?? {};
  const tls = restTls && alsoTrusting(restTls, pass.reading.valid?.restTls);
  const address = { namespace: pass.owner.namespace, pod: process.pod, ip: process.ip, port, tls };
  return { process, jobManager: pass.ports.connect(address) };
}

/** A JobManager has the certificate of the day it started, which may be that of its release or of today's spec. */
function alsoTrusting(pinned: RestTls, current: RestTls | undefined): RestTls {
  if (!current) return pinned;
  return { ...current, authorities: [...new Set([...pinned.authorities, ...current.authorities])] };
}

export async function observeCluster(
  pass: Pass,
  version: Version,
  line: Line | undefined,
  pods: KubeObject[],
): Promise<ClusterFacts> {
  const deployments = inCluster(pass, 'Deployment', version.cluster);
  const { plan, problem } = pass.scratch.cluster(version.cluster);
  const workers = deployments.find((deployment) => labelOf(deployment, 'role') === 'taskmanager');
  const verdict = plan.result;
  return {
    gone: false,
    jobManagers: jobManagerProcesses(pods).map(({ token }) => token),
    taskManagers: {
      wanted: (workers?.spec as V1DeploymentSpec | undefined)?.replicas ?? 0,
      available: (workers?.status as V1DeploymentStatus | undefined)?.availableReplicas ?? 0,
    },
    trouble: problem ?? troubleOf(pods, deployments, pass.ports.clock.now()),
    plan:
      verdict &&
      (verdict.accepted
        ? { verdict: 'passed' }
        : { verdict: 'failed', cause: { reason: verdict.reason, message: verdict.message } }),
    capacity: line && (await capacityOf(pass, version.cluster, line)),
    silence: line && pass.scratch.cluster(version.cluster).silence,
  };
}

async function capacityOf(
  pass: Pass,
  cluster: string,
  { jobManager, process }: Line,
): Promise<ClusterFacts['capacity']> {
  const scratch = pass.scratch.cluster(cluster);
  const at = pass.ports.clock.elapsed();
  if (scratch.capacity?.process === process.token && at - scratch.capacity.at < reuseMs) return scratch.capacity.value;
  scratch.silence = undefined;
  const value = await jobManager.overview().catch((error: unknown) => void (scratch.silence = messageOf(error)));
  scratch.capacity = value && { at, process: process.token, value };
  return value;
}

/** A cluster that was given up matters only for whether it is gone. Deployments first: they could make new pods. */
export async function observeAbandonedCluster(pass: Pass, cluster: string): Promise<ClusterFacts> {
  const cached = inCluster(pass, 'Deployment', cluster).length + inCluster(pass, 'Pod', cluster).length;
  const isEmpty = async (type: 'Pod' | 'Deployment'): Promise<boolean> =>
    (await listInCluster(pass, type, cluster)).length === 0;
  const gone = cached === 0 && (await isEmpty('Deployment')) && (await isEmpty('Pod'));
  return { gone, jobManagers: [], taskManagers: { wanted: 0, available: 0 } };
}
