import { traitsOf, type Version } from '../../../machines/index.ts';
import type { JobManager, RestTls } from '../../flink/jobmanager.ts';
import { podsIn } from './cluster-objects.ts';
import type { ReconcileContext } from './context.ts';
import { type JobManagerProcess, jobManagerProcesses } from './pods.ts';
import { releaseSpecOf } from './revisions.ts';

const usualRestPort = 8081;

export interface JobManagerConnection {
  jobManager: JobManager;
  process: JobManagerProcess;
}

/** The way to one of the JobManagers among `pods`, if any runs. */
export async function connect(
  ctx: ReconcileContext,
  version: Version,
  pods = podsIn(ctx, version.cluster),
): Promise<JobManagerConnection | undefined> {
  const [process] = jobManagerProcesses(pods);
  if (!process || isUnexpectedJobManager(process, version)) return undefined;
  const { restPort: port = usualRestPort, restTls } =
    ctx.parsed.sessionClusterAccess ?? (await releaseSpecOf(ctx, version)) ?? {};
  const tls = restTls && alsoTrusting(restTls, ctx.parsed.valid?.restTls);
  const address = { namespace: ctx.owner.namespace, pod: process.pod, ip: process.ip, port, tls };
  return { process, jobManager: ctx.ports.connect(address) };
}

export async function connectOrThrow(ctx: ReconcileContext, version: Version): Promise<JobManagerConnection> {
  const connection = await connect(ctx, version);
  if (!connection) throw new Error(`No JobManager of cluster ${version.cluster} is running`);
  return connection;
}

export async function requireJobManager(ctx: ReconcileContext, version: Version): Promise<JobManager> {
  return (await connectOrThrow(ctx, version)).jobManager;
}

/** With no HA, a second process would run an embedded job anew from its old state, and under the same id. */
function isUnexpectedJobManager(process: JobManagerProcess, version: Version): boolean {
  const { highlyAvailable, cluster, job } = version;
  const isBound =
    traitsOf(version).startedByJobManager && !highlyAvailable && job?.cluster === cluster && job.hosts.length > 0;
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
