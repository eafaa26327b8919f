// client-node reads a kubeconfig. This adds what kubectl does and it does not.
import { readFile } from 'node:fs/promises';
import type { Agent, RequestOptions } from 'node:https';
import { dirname, resolve } from 'node:path';
import type { Cluster as ClusterEntry, KubeConfig, User } from '@kubernetes/client-node';
import { parse } from 'yaml';
import type { Cluster, Credentials } from './cluster.ts';
import { proxyFor } from './proxy.ts';

interface Written {
  users?: { name: string; user?: { tokenFile?: string } }[];
  clusters?: { name: string; cluster?: { extensions?: { name: string; extension: unknown }[] } }[];
}

interface Exec {
  apiVersion?: string;
  provideClusterInfo?: boolean;
  env?: object[] | null;
}

/** Of several files, the first to give a name or a current context wins, as in kubectl. */
export async function kubeconfigCluster(
  files: string | string[],
  contextName?: string,
  env: NodeJS.ProcessEnv = process.env,
): Promise<Cluster> {
  // Loading client-node costs about 57 MiB, which an operator in a pod is spared.
  const { KubeConfig } = await import('@kubernetes/client-node');
  const parts = await Promise.all(
    [files].flat().map(async (file) => {
      const part = new KubeConfig();
      part.loadFromFile(file);
      return { file, part, written: (parse(await readFile(file, 'utf8'), { uniqueKeys: false }) ?? {}) as Written };
    }),
  );
  const all = <Key extends 'clusters' | 'users' | 'contexts'>(key: Key): KubeConfig[Key][number][] =>
    parts.flatMap(({ part }): KubeConfig[Key][number][] => part[key]);
  const name = contextName ?? parts.map(({ part }) => part.currentContext).find(Boolean);
  const context = all('contexts').find((each) => each.name === name);
  if (!context) {
    const known = all('contexts').map((each) => each.name);
    throw new Error(`it has no context "${name ?? ''}"; choose one with --context (it has: ${known.join(', ')})`);
  }
  const entry = all('clusters').find((each) => each.name === context.cluster);
  if (!entry) throw new Error(`its context "${name}" names the cluster "${context.cluster}", which it lacks`);
  const cluster = { ...entry, proxyUrl: entry.proxyUrl ?? proxyFor(entry.server, env) };
  const [tokenFile] = parts.flatMap(({ file, written }) =>
    (written.users ?? [])
      .filter((each) => each.name === context.user)
      .map(({ user }) => user?.tokenFile && resolve(dirname(file), user.tokenFile)),
  );
  const user = all('users').find((each) => each.name === context.user);
  const users = user
    ? [
        await withExecInfo(
          user,
          cluster,
          parts.flatMap(({ written }) => written.clusters ?? []),
        ),
      ]
    : [];

  let config: KubeConfig | undefined;
  async function credentials(wereRefused = false): Promise<Credentials> {
    if (!config || wereRefused) {
      config = new KubeConfig();
      config.loadFromOptions({ clusters: [cluster], users, contexts: [context], currentContext: name });
    }
    const options: RequestOptions = {};
    await config.applyToHTTPSOptions(options);
    const { ca, cert, key, servername, rejectUnauthorized, auth, agent } = options;
    const headers = { ...(options.headers as Record<string, string> | undefined) };
    if (tokenFile) headers.Authorization = `Bearer ${(await readFile(tokenFile, 'utf8')).trim()}`;
    if (auth) headers.Authorization ??= `Basic ${Buffer.from(auth).toString('base64')}`;
    const tls = Object.entries({ ca, cert, key, servername, rejectUnauthorized });
    return {
      headers,
      tls: Object.fromEntries(tls.filter(([, value]) => value !== undefined)),
      tunnel: cluster.proxyUrl ? (agent as Agent) : undefined,
    };
  }

  return { server: cluster.server.replace(/\/+$/, ''), namespace: context.namespace || 'default', credentials };
}

/** A credential plugin learns from this variable which version it is to answer in, and for which cluster. */
async function withExecInfo(
  user: User,
  cluster: ClusterEntry,
  written: NonNullable<Written['clusters']>,
): Promise<User> {
  const exec = user.exec as Exec | null | undefined;
  if (!exec) return user;
  const { extensions } = written.find(({ name }) => name === cluster.name)?.cluster ?? {};
  const about = exec.provideClusterInfo && {
    cluster: {
      server: cluster.server,
      'tls-server-name': cluster.tlsServerName,
      'insecure-skip-tls-verify': cluster.skipTLSVerify || undefined,
      'certificate-authority-data': cluster.caFile ? await readFile(cluster.caFile, 'base64') : cluster.caData,
      'proxy-url': cluster.proxyUrl,
      config: extensions?.find(({ name }) => name === 'client.authentication.k8s.io/exec')?.extension,
    },
  };
  const info = { apiVersion: exec.apiVersion, kind: 'ExecCredential', spec: { interactive: false, ...about } };
  const env = [...(exec.env ?? []), { name: 'KUBERNETES_EXEC_INFO', value: JSON.stringify(info) }];
  return { ...user, exec: { ...exec, env } };
}
