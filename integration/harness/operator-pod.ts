import { readFileSync, writeFileSync } from 'node:fs';
import type { V1Pod } from '@kubernetes/client-node';
import { lastLines, run } from '../cluster/process.ts';
import { Hopeless, until } from '../cluster/wait.ts';
import { HelmRelease, type Values } from './helm.ts';
import { Kubectl } from './kubectl.ts';
import type { OperatorOptions, Runner } from './operator-runner.ts';
import { PodLogs } from './pod-logs.ts';

interface Life {
  pod: V1Pod;
  /** As the node sees it. */
  pid: number;
}

const sigtermBit = 1n << 14n;
let releases = 0;

/** The operator as users run it: in a pod, installed by Helm, with the chart's rights in one namespace. */
export class OperatorPod implements Runner {
  readonly #release: HelmRelease;
  readonly #kubectl: Kubectl;
  readonly #options: OperatorOptions;
  readonly #logs: PodLogs;
  readonly #logFile: string;
  #installed?: string;
  #life?: Life;

  constructor(namespace: string, options: OperatorOptions, logFile: string) {
    this.#release = new HelmRelease(`flink-operator-${++releases}`, namespace);
    this.#kubectl = new Kubectl(namespace);
    this.#options = options;
    this.#logs = new PodLogs(namespace, this.#release.name);
    this.#logFile = logFile;
  }

  get address(): string {
    return `${this.#life?.pod.status?.podIP}:10254`;
  }

  async start(apiServer?: string): Promise<void> {
    const values = this.#values(apiServer);
    if (this.#installed === JSON.stringify(values)) await this.#scale(1);
    // The stage has applied the CRDs, and `#scale` has taken the number of replicas from Helm.
    else await this.#release.apply(values, '--skip-crds', '--force-conflicts');
    this.#installed = JSON.stringify(values);
    this.#life = await until("the operator's container to run", () => this.#findLife());
    this.#logs.hold();
  }

  hasExited(): boolean {
    return this.#status() === undefined;
  }

  /** It is frozen at once, and dies when the kubelet is removing its pod and so will not start it again. */
  async kill(): Promise<void> {
    if (!this.#life) return;
    this.#signal('SIGSTOP');
    await this.#scale(0);
    await until('the kubelet to stop the operator', () => this.hasExited() || this.#sigtermWaits(), { everyMs: 20 });
    this.#signal('SIGKILL');
    await until('the operator to die', () => this.hasExited(), { everyMs: 20 });
    this.#life = undefined;
  }

  async stop(): Promise<number | undefined> {
    const { name, namespace, resourceVersion = '' } = this.#life?.pod.metadata ?? {};
    if (!name) return undefined;
    await this.#scale(0);
    const pod = `/api/v1/namespaces/${namespace}/pods?fieldSelector=metadata.name=${name}`;
    const done = new AbortController();
    const patience = AbortSignal.any([done.signal, AbortSignal.timeout(60_000)]);
    for await (const { object } of this.#kubectl.watch<V1Pod>(pod, resourceVersion, patience)) {
      const terminated = object.status?.containerStatuses?.[0]?.state?.terminated;
      if (!terminated) continue;
      done.abort();
      this.#life = undefined;
      return terminated.exitCode;
    }
    throw new Error(`Waited 60 s for ${name} to exit`);
  }

  log(): string {
    return this.#logs.read();
  }

  /** The pod goes with its namespace. Until then it must do nothing more. */
  close(): void {
    this.#signal('SIGSTOP');
    writeFileSync(this.#logFile, this.log(), { flag: 'a' });
    this.#logs.close();
  }

  #values(apiServer: string | undefined): Values {
    const { leaderElection = false, flinkAccess, prometheusUrl, ingressUrlFormat, values } = this.#options;
    const { flinkJobVertexTimeout } = this.#options;
    const server = apiServer === undefined ? undefined : new URL(apiServer);
    return {
      replicas: 1,
      watch: { namespaces: [this.#release.namespace] },
      // Two releases in one namespace are rivals for one Lease, and each has its own account for the jobs.
      leaderElection: { enabled: leaderElection, leaseName: 'flink-operator' },
      jobServiceAccount: { name: `${this.#release.name}-jobs` },
      logLevel: 'debug',
      flinkAccess,
      prometheusUrl,
      config: { operator: { ingressUrlFormat, flinkJobVertexTimeout } },
      env: server && [
        { name: 'KUBERNETES_SERVICE_HOST', value: server.hostname },
        { name: 'KUBERNETES_SERVICE_PORT', value: server.port },
      ],
      ...values,
    };
  }

  #scale(replicas: number): Promise<string> {
    return this.#kubectl.run('scale', `deployment/${this.#release.name}`, `--replicas=${replicas}`);
  }

  async #findLife(): Promise<Life | undefined> {
    const pod = (await this.#kubectl.pods(this.#release.selector)).find(({ metadata }) => !metadata?.deletionTimestamp);
    const { state, restartCount = 0, containerID } = pod?.status?.containerStatuses?.[0] ?? {};
    if (state?.terminated || restartCount > 0) throw new Hopeless(`The operator exited:\n${lastLines(this.log(), 20)}`);
    if (!pod?.status?.podIP || !state?.running) throw new Error(state?.waiting?.message ?? 'it has not started');
    const tasks = (await run(['ctr', '--namespace=k8s.io', 'tasks', 'list']))
      .split('\n')
      .map((row) => row.split(/\s+/));
    const pid = tasks.find(([id]) => containerID === `containerd://${id}`)?.[1];
    // A container counts as running a moment before runc has become the operator.
    return this.#status(Number(pid)) === undefined ? undefined : { pod, pid: Number(pid) };
  }

  /** Undefined once the process is gone, even if another has its id by then. */
  #status(pid = this.#life?.pid): string | undefined {
    try {
      const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, 'utf8');
      return read('cmdline').includes('flink-operator') ? read('status') : undefined;
    } catch {
      return undefined;
    }
  }

  #sigtermWaits(): boolean {
    const pending = /^ShdPnd:\s*(\w+)/m.exec(this.#status() ?? '')?.[1] ?? '0';
    return (BigInt(`0x${pending}`) & sigtermBit) !== 0n;
  }

  #signal(signal: NodeJS.Signals): void {
    if (this.#life && !this.hasExited()) process.kill(this.#life.pid, signal);
  }
}
