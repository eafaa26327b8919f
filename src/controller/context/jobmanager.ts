import type { Version } from '../../../machines/index.ts';
import type { JobManager, RestTls } from '../../flink/jobmanager.ts';
import { podsIn } from './cluster-objects.ts';
import type { Pass } from './context.ts';
import { type JobManagerProcess, jobManagerProcesses } from './pods.ts';
import { releaseOf } from './revisions.ts';

const usualRestPort = 8081;

export interface Line {
  jobManager: JobManager;
  process: JobManagerProcess;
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

export function hasOtherContainer({ token, container }: JobManagerProcess, { job }: Version): boolean {
  return job?.container !== undefined && job.hosts.includes(token) && job.container !== container;
}

/** A JobManager has the certificate of the day it started, which may be that of its release or of today's spec. */
function alsoTrusting(pinned: RestTls, current: RestTls | undefined): RestTls {
  if (!current) return pinned;
  return { ...current, authorities: [...new Set([...pinned.authorities, ...current.authorities])] };
}
