import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { paths } from '../cluster/paths.ts';
import { type Command, ended, start, tied } from '../cluster/process.ts';
import type { OperatorOptions, Runner } from './operator-runner.ts';

type Options = OperatorOptions & { program: string };

/** The operator as a command on the node, with the administrator's kubeconfig. */
export class OperatorProcess implements Runner {
  readonly #namespace: string;
  readonly #options: Options;
  readonly #logFile: string;
  #child?: ChildProcess;
  #port = 0;

  constructor(namespace: string, options: Options, logFile: string) {
    if (options.values) throw new Error('This scenario sets values of the chart: run it without --operator.');
    this.#namespace = namespace;
    this.#options = options;
    this.#logFile = logFile;
  }

  get address(): string {
    return `127.0.0.1:${this.#port}`;
  }

  async start(apiServer?: string): Promise<void> {
    this.#port = await freePort();
    const log = openSync(this.#logFile, 'a');
    this.#child = start(tied(this.#command(apiServer)), { stdio: ['ignore', log, log] });
    closeSync(log);
  }

  hasExited(): boolean {
    return this.#child?.exitCode !== null;
  }

  async kill(): Promise<void> {
    await this.#end('SIGKILL');
  }

  stop(): Promise<number | undefined> {
    return this.#end('SIGTERM');
  }

  log(): string {
    return existsSync(this.#logFile) ? readFileSync(this.#logFile, 'utf8') : '';
  }

  close(): void {
    this.#child?.kill('SIGKILL');
  }

  async #end(signal: NodeJS.Signals): Promise<number | undefined> {
    this.#child?.kill(signal);
    return this.#child && ended(this.#child);
  }

  #kubeconfig(apiServer: string | undefined): string {
    if (!apiServer) return paths.kubeconfig;
    const file = join(paths.run, `${this.#namespace}.kubeconfig`);
    const text = readFileSync(paths.kubeconfig, 'utf8').replace(/server: .*/, `server: ${apiServer}`);
    writeFileSync(file, text, { mode: 0o600 });
    return file;
  }

  #command(apiServer: string | undefined): Command {
    const { program, leaderElection, flinkAccess = 'direct', prometheusUrl, ingressUrlFormat } = this.#options;
    const { flinkJobVertexTimeout } = this.#options;
    return [
      process.execPath,
      program,
      'run',
      `--kubeconfig=${this.#kubeconfig(apiServer)}`,
      `--namespace=${this.#namespace}`,
      `--port=${this.#port}`,
      `--flink-access=${flinkAccess}`,
      '--log-level=debug',
      leaderElection ? `--lease-namespace=${this.#namespace}` : '--no-leader-elect',
      ...(prometheusUrl ? [`--prometheus-url=${prometheusUrl}`] : []),
      ...(ingressUrlFormat ? [`--operator.ingressUrlFormat=${ingressUrlFormat}`] : []),
      ...(flinkJobVertexTimeout ? [`--operator.flinkJobVertexTimeout=${flinkJobVertexTimeout}`] : []),
    ];
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
