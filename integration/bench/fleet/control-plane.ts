// etcd and an API server, alone in this process's network.
import { randomBytes } from 'node:crypto';
import { mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { kubeClient } from '../../../src/kube/client.ts';
import { kubeconfigCluster } from '../../../src/kube/kubeconfig.ts';
import { Connection } from '../../../src/kube/connection.ts';
import type { KubeApi } from '../../../src/kube/api.ts';
import { type Command, run, start, tied } from '../../cluster/process.ts';
import { until } from '../../cluster/wait.ts';

export const namespace = 'fleet';
export const apiServer = { host: '10.244.0.1', port: '6443' };
export const etcdUrl = 'http://127.0.0.1:2379';

export interface ControlPlane {
  kubeconfig: string;
  connection: Connection;
  kube: KubeApi;
  kubectl: (...args: string[]) => Promise<string>;
}

export async function startControlPlane(folder: string): Promise<ControlPlane> {
  const file = (name: string): string => join(folder, name);
  const launch = (command: Command): void => {
    const log = openSync(file(`${command[0]}.log`), 'a');
    start(tied(command), { stdio: ['ignore', log, log] }).unref();
  };
  // Every pod's address leads to the mock for JobManagers.
  await run(['ip', 'link', 'set', 'lo', 'up']);
  await run(['ip', 'address', 'add', `${apiServer.host}/15`, 'dev', 'lo']);
  await run(['openssl', 'genrsa', '-out', file('accounts.key'), '2048']);
  const token = randomBytes(16).toString('hex');
  writeFileSync(file('tokens.csv'), `${token},bench,bench,system:masters\n`);
  launch(['etcd', `--data-dir=${file('etcd')}`, '--unsafe-no-fsync', '--max-request-bytes=10000000']);
  launch([
    'kube-apiserver',
    `--etcd-servers=${etcdUrl}`,
    `--advertise-address=${apiServer.host}`,
    '--service-cluster-ip-range=10.96.0.0/15',
    `--cert-dir=${folder}`,
    `--token-auth-file=${file('tokens.csv')}`,
    '--disable-admission-plugins=ServiceAccount',
    '--service-account-issuer=https://kubernetes.default.svc',
    `--service-account-key-file=${file('accounts.key')}`,
    `--service-account-signing-key-file=${file('accounts.key')}`,
  ]);
  const kubeconfig = file('kubeconfig');
  const cluster = {
    server: `https://${apiServer.host}:${apiServer.port}`,
    'certificate-authority': file('apiserver.crt'),
  };
  const config = {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'bench', cluster }],
    users: [{ name: 'bench', user: { token } }],
    contexts: [{ name: 'bench', context: { cluster: 'bench', user: 'bench', namespace } }],
    'current-context': 'bench',
  };
  writeFileSync(kubeconfig, JSON.stringify(config));
  const kubectl = (...args: string[]): Promise<string> =>
    run(['kubectl', `--kubeconfig=${kubeconfig}`, `--cache-dir=${file('cache')}`, ...args]);
  await until('the API server', () => kubectl('get', '--raw=/readyz'), { everyMs: 1000 });
  await kubectl('create', 'namespace', namespace);
  await mountAccount({ token, namespace, 'ca.crt': readFileSync(file('apiserver.crt'), 'utf8') });
  const connection = new Connection(await kubeconfigCluster(kubeconfig));
  return { kubeconfig, connection, kube: kubeClient(connection, { deadlineMs: 60_000 }), kubectl };
}

/** The operator finds its credentials as it would in a pod. The mount is in this process's own namespace. */
async function mountAccount(files: Record<string, string>): Promise<void> {
  const folder = '/run/secrets/kubernetes.io/serviceaccount';
  await run(['mount', '--types=tmpfs', 'none', '/run']);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
}

/** All that the API server has served about an operator's kinds of object, less watches. */
export async function requestsServed({ kubectl }: ControlPlane): Promise<{ all: number; writes: number }> {
  const counters = (await kubectl('get', '--raw=/metrics'))
    .split('\n')
    .filter((line) => line.startsWith('apiserver_request_total{') && !line.includes('verb="WATCH"'))
    .filter((line) =>
      /resource="(flink\w+|deployments|services|pods|controllerrevisions|configmaps|ingresses|events)"/.test(line),
    );
  const sum = (lines: string[]): number => lines.reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
  return { all: sum(counters), writes: sum(counters.filter((line) => !/verb="(GET|LIST)"/.test(line))) };
}
