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

/**
 * Returns a client for one of the running JobManagers among `pods`, or undefined if there is none that may be trusted.
 */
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

/** Returns a connection to the version's JobManager, and rejects if none runs. */
export async function connectOrThrow(ctx: ReconcileContext, version: Version): Promise<JobManagerConnection> {
  const connection = await connect(ctx, version);
  if (!connection) throw new Error(`No JobManager of cluster ${version.cluster} is running`);
  return connection;
}

export async function requireJobManager(ctx: ReconcileContext, version: Version): Promise<JobManager> {
  return (await connectOrThrow(ctx, version)).jobManager;
}

/**
 * In application mode with no HA, only the recorded process is the job's JobManager. Any other would run the job anew
 * from its old state, and under the same id.
 */
function isUnexpectedJobManager(process: JobManagerProcess, version: Version): boolean {
  const { highlyAvailable, cluster, job } = version;
  const isBound =
    traitsOf(version).startedByJobManager && !highlyAvailable && job?.cluster === cluster && job.hosts.length > 0;
  return isBound && (!job.hosts.includes(process.token) || hasOtherContainer(process, version));
}

export function hasOtherContainer({ token, container }: JobManagerProcess, { job }: Version): boolean {
  return job?.container !== undefined && job.hosts.includes(token) && job.container !== container;
}

/**
 * Trusts the authorities of both the release and today's spec, since a JobManager has the certificate of the day on
 * which it started.
 */
function alsoTrusting(pinned: RestTls, current: RestTls | undefined): RestTls {
  if (!current) return pinned;
  return { ...current, authorities: [...new Set([...pinned.authorities, ...current.authorities])] };
}
