import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { controlPlane } from '../cluster/node/components.ts';
import { network } from '../cluster/node/isolation.ts';
import { paths } from '../cluster/paths.ts';
import { ended, lastLines, start, tied } from '../cluster/process.ts';
import { Hopeless, until } from '../cluster/wait.ts';
import { freePort } from '../harness/operator.ts';
import type { Stage } from '../harness/stage.ts';

/**
 * A second API server on the cluster's etcd, which only a stage's operator uses. Killing it harms nobody else on the
 * cluster, and the cluster can change while the operator is deaf and dumb.
 */
export class ApiServer {
  readonly #stage: Stage;
  readonly #port: number;
  #child?: ChildProcess;

  constructor(stage: Stage, port: number) {
    this.#stage = stage;
    this.#port = port;
  }

  get url(): string {
    return `https://${network.node}:${this.#port}`;
  }

  /** Resolves once it is ready. */
  async start(): Promise<void> {
    const original = controlPlane.find(([program]) => program === 'kube-apiserver');
    if (!original) throw new Error('The local cluster has no kube-apiserver to copy');
    // It neither joins the `kubernetes` Service nor claims the first server's identity.
    const apart = [
      `--secure-port=${this.#port}`,
      '--endpoint-reconciler-type=none',
      '--feature-gates=APIServerIdentity=false,UnknownVersionInteroperabilityProxy=false',
    ];
    const logFile = join(paths.logs, `kube-apiserver-${this.#stage.namespace}.log`);
    const log = openSync(logFile, 'a');
    const child = (this.#child = start(tied([...original, ...apart]), { stdio: ['ignore', log, log] }));
    closeSync(log);
    const ready = (): Promise<string> => {
      if (child.exitCode !== null) throw new Hopeless(`It exited:\n${lastLines(readFileSync(logFile, 'utf8'), 20)}`);
      return this.#stage.kubectl.run('get', '--raw=/readyz', `--server=${this.url}`);
    };
    await until('the API server to be ready', ready, { everyMs: 1000 });
  }

  /** With no warning. */
  async kill(): Promise<void> {
    this.#child?.kill('SIGKILL');
    if (this.#child) await ended(this.#child);
  }
}

/** Moves the stage's operator to an API server of its own, for as long as `play` takes. */
export async function withOwnApiServer(stage: Stage, play: (server: ApiServer) => Promise<void>): Promise<void> {
  const server = new ApiServer(stage, await freePort());
  try {
    await Promise.all([server.start(), stage.operator.stop()]);
    stage.operator.apiServer = server.url;
    await stage.operator.start();
    await play(server);
  } finally {
    await server.kill();
  }
}
