import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { kinds } from '../../apis/index.ts';
import type { Kind } from '../../apis/kind.ts';
import { hasStatusCode, type KubeApi } from '../../kube/api.ts';
import { kubeClient } from '../../kube/client.ts';
import { type Cluster, inClusterConfig } from '../../kube/cluster.ts';
import { Connection } from '../../kube/connection.ts';
import { kubeconfigCluster } from '../../kube/kubeconfig.ts';
import { TransportError } from '../../kube/transport.ts';
import { type Clock, systemTime } from '../../util/clock.ts';
import { messageOf } from '../../util/log.ts';
import { type Format, Terminal } from './terminal.ts';

export interface SessionFlags {
  kubeconfig?: string;
  context?: string;
  namespace?: string;
  output?: Format;
}

/** All that a verb works with. */
export interface Session {
  kube: KubeApi;
  kinds: Kind[];
  namespace: string;
  flags: SessionFlags;
  terminal: Terminal;
  time: Clock;
}

/** Runs a verb with the user's own credentials, and resolves to the exit code. */
export async function inSession(flags: SessionFlags, verb: (session: Session) => Promise<number>): Promise<number> {
  let cluster: Cluster | undefined;
  let connection: Connection | undefined;
  // A reader such as `head` may leave early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));
  try {
    cluster = await findCluster(flags, process.env);
    connection = new Connection(asPlugin(cluster));
    return await verb({
      kube: kubeClient(connection),
      kinds: kinds({ jobDefaultsAreUnknown: true }),
      namespace: flags.namespace || cluster.namespace,
      flags,
      terminal: new Terminal(process.stdout, flags.output),
      time: systemTime,
    });
  } catch (error) {
    new Terminal(process.stderr).say(`error: ${explain(error, cluster)}`);
    return 1;
  } finally {
    connection?.close();
  }
}

function explain(error: unknown, cluster: Cluster | undefined): string {
  if (error instanceof TransportError) return `the API server at ${cluster?.server} gave no answer (${error.message})`;
  if (hasStatusCode(error, 401)) return `the API server at ${cluster?.server} refused your credentials; log in again`;
  return messageOf(error);
}

/** Where kubectl would look. */
export function kubeconfigFiles({ kubeconfig }: SessionFlags, env: NodeJS.ProcessEnv, home = homedir()): string[] {
  if (kubeconfig) return [kubeconfig];
  const files = env.KUBECONFIG ? env.KUBECONFIG.split(delimiter) : [join(home, '.kube', 'config')];
  return files.filter((file) => existsSync(file));
}

async function findCluster(flags: SessionFlags, env: NodeJS.ProcessEnv): Promise<Cluster> {
  const files = kubeconfigFiles(flags, env);
  if (files.length === 0) {
    const cluster = flags.context ? undefined : await inClusterConfig(env);
    if (cluster) return cluster;
    throw new Error('there is no kubeconfig; name one with --kubeconfig or KUBECONFIG');
  }
  return kubeconfigCluster(files, flags.context).catch((error: unknown) => {
    // A YAML error goes on to quote the file, which holds credentials.
    throw new Error(`the kubeconfig ${files.join(delimiter)} cannot be used: ${messageOf(error).split('\n')[0]}`);
  });
}

/**
 * The plugin has a user agent of its own, so that audit logs and managed fields do not put a user's edit down to the
 * operator.
 */
function asPlugin(cluster: Cluster): Cluster {
  return {
    ...cluster,
    async credentials(wereRefused) {
      const credentials = await cluster.credentials(wereRefused);
      return { ...credentials, headers: { ...credentials.headers, 'user-agent': 'kubectl-flink' } };
    },
  };
}
