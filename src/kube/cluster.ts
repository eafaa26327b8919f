import { readFile } from 'node:fs/promises';
import type { Agent, RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';

/** An API server, and the means to prove who we are to it. */
export interface Cluster {
  server: string;
  /** The pod's own namespace, or that of the kubeconfig's context. */
  namespace: string;
  /** Reads them afresh, as tokens and certificates rotate. After a refusal, a plugin's answer is not reused either. */
  credentials(wereRefused?: boolean): Promise<Credentials>;
}

export interface Credentials {
  headers: Record<string, string>;
  tls: Pick<RequestOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>;
  /** Present when the kubeconfig or the environment names a proxy. */
  tunnel?: Agent;
}

const serviceAccountDirectory = '/var/run/secrets/kubernetes.io/serviceaccount';

/** Undefined outside a pod. */
export async function inClusterConfig(
  env: NodeJS.ProcessEnv,
  directory = serviceAccountDirectory,
): Promise<Cluster | undefined> {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (!host || !port) return undefined;
  const read = async (file: string) => (await readFile(join(directory, file), 'utf8')).trim();
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    namespace: await read('namespace'),
    credentials: async () => ({
      headers: { authorization: `Bearer ${await read('token')}` },
      tls: { ca: await read('ca.crt') },
    }),
  };
}
