import { once } from 'node:events';
import { startControllers } from '../../controller/manager.ts';
import { type Cluster, inClusterConfig } from '../../kube/cluster.ts';
import { Connection } from '../../kube/connection.ts';
import { kubeconfigCluster } from '../../kube/kubeconfig.ts';
import { createLog } from '../../telemetry/log.ts';
import { addProcessMetrics } from '../../telemetry/metrics.ts';
import { systemTime } from '../../util/clock.ts';
import { messageOf } from '../../util/log.ts';
import { Operator } from './operator.ts';
import { discoverServed } from './served.ts';
import { resolveSettings, type Settings } from './settings.ts';
import { StartupError } from './startup-error.ts';

const lastWritesMs = 200;

/** Runs the operator as this process, until the signal aborts. */
export async function main(flags: Record<string, unknown>, stopping: AbortSignal): Promise<void> {
  const stopped = stopping.aborted ? Promise.resolve(undefined) : once(stopping, 'abort').then(() => undefined);
  try {
    await run(resolveSettings(flags), stopped);
  } catch (error) {
    console.error(error instanceof StartupError ? `error: ${error.message.replaceAll(/\s*\n\s*/g, ' ')}` : error);
    process.exitCode = 1;
  }
  // The process exits by force, since a call to a JobManager that hangs would hold it until its deadline.
  setTimeout(() => process.exit(), lastWritesMs).unref();
}

async function run(settings: Settings, stopped: Promise<undefined>): Promise<void> {
  const log = createLog(settings.logLevel);
  const cluster = await Promise.race([stopped, findCluster(settings)]);
  if (!cluster) return;
  const { namespaces, selector, flinkAccess } = settings;
  log.info('Starting', { server: URL.parse(cluster.server)?.origin, namespaces, selector, flinkAccess });
  for (const fields of settings.ineffective) log.warn('A setting has no effect', fields);

  const connection = new Connection(cluster);
  const served = await Promise.race([stopped, discoverServed(connection, settings, { log, clock: systemTime })]);
  if (!served) return log.info('Stopped');
  const operator = new Operator({
    settings,
    connection,
    homeNamespace: cluster.namespace,
    served,
    startController: (ports) => startControllers(ports, settings.controllerOptions),
    clock: systemTime,
    log,
  });
  addProcessMetrics(operator.metrics.registry);
  // An uncaught error is logged and the process goes on. That is safe, since all progress is in status, and one
  // application must not stop the others. Node raises an unhandled rejection as this event too.
  process.on('uncaughtException', (error: unknown) => {
    operator.metrics.counters.uncaughtErrors.inc();
    log.error('An error was not handled', { error: messageOf(error), stack: (error as Error | undefined)?.stack });
  });
  await operator.run(stopped);
  log.info('Stopped');
}

/**
 * The cluster is never taken from KUBECONFIG or the home directory, so that an operator cannot start on one by
 * accident.
 */
async function findCluster({ kubeconfig, context }: Settings): Promise<Cluster> {
  let cluster: Cluster | undefined;
  try {
    cluster = await (kubeconfig ? kubeconfigCluster(kubeconfig, context) : inClusterConfig(process.env));
    await cluster?.credentials();
  } catch (error) {
    // A YAML error goes on to quote the file, which holds credentials.
    const cause = messageOf(error).split('\n')[0];
    const source = kubeconfig ? `--kubeconfig ${kubeconfig}` : "The pod's service account";
    throw new StartupError(`${source} cannot be used: ${cause}`);
  }
  if (!cluster) throw new StartupError('This is not a Kubernetes pod. Name a cluster with --kubeconfig FILE.');
  return cluster;
}
