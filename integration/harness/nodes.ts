// Further nodes for the scenarios that need them, each with its own kubelet, container runtime and network.
import type { ChildProcess } from 'node:child_process';
import { readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { V1Pod } from '@kubernetes/client-node';
import { configureNetwork, network } from '../cluster/node/isolation.ts';
import { mainNode, type NodeLayout, workerNode } from '../cluster/node/layout.ts';
import { initOf, inNewNamespaces, pidFile } from '../cluster/node/supervise.ts';
import { type Command, ended, run, start, succeeds, tied } from '../cluster/process.ts';
import { Hopeless, until } from '../cluster/wait.ts';
import type { Values } from './helm.ts';
import type { Kubectl } from './kubectl.ts';
import { Given } from './scenario.ts';

/** Undoes a fault. */
export type Mend = () => Promise<unknown>;

/** The further nodes bear this label. The main one does not, so that an operator there is spared their faults. */
export const onWorkers = { pool: 'workers' };

const running = new Map<string, Worker>();

/** The command that runs another on the node with this name. */
export function onNodeNamed(name: string, command: Command): Command {
  return running.get(name)?.enter(command) ?? command;
}

export function workerNamed(name: string | undefined): Worker {
  const worker = running.get(name ?? '');
  if (!worker) throw new Error(`${name} is not one of the further nodes`);
  return worker;
}

export class Worker {
  readonly name: string;
  readonly #index: number;
  readonly #node: NodeLayout;
  readonly #kubectl: Kubectl;
  #unshare?: ChildProcess;

  constructor(index: number, kubectl: Kubectl) {
    this.#index = index;
    this.#node = workerNode(index);
    this.name = this.#node.name;
    this.#kubectl = kubectl;
  }

  async start(): Promise<void> {
    const { name, address, subnet } = this.#node;
    const images = readlinkSync(join(mainNode.folder, 'images'));
    const unshare = start(tied(inNewNamespaces('boot-worker.ts', String(this.#index), images)), {});
    this.#unshare = unshare;
    let said = '';
    for (const output of [unshare.stdout, unshare.stderr]) output?.on('data', (text) => (said += String(text)));
    const init = await until(`the namespaces of ${name}`, () => initOf(unshare.pid) || false, { everyMs: 20 });
    await configureNetwork([
      `link add ${name} type veth peer name uplink netns ${init}`,
      `link set ${name} up`,
      `route add ${subnet} via ${address} dev ${name} onlink src ${network.node}`,
    ]);
    await until(`the node ${name}`, () => {
      if (unshare.exitCode !== null) throw new Hopeless(`The node ${name} did not start: ${said}`);
      return said.includes('ready');
    });
    await this.#kubectl.run('label', '--overwrite', `node/${name}`, `pool=${onWorkers.pool}`);
    running.set(name, this);
  }

  /** As by a power cut. Its Node and its pods' objects stay. */
  async switchOff(): Promise<void> {
    if (!this.#unshare || this.#unshare.exitCode !== null) return;
    await succeeds(['ip', 'link', 'delete', this.name]);
    process.kill(initOf(this.#unshare.pid) || Number(this.#unshare.pid), 'SIGKILL');
    await ended(this.#unshare);
    this.#unshare = undefined;
    running.delete(this.name);
  }

  async remove(): Promise<void> {
    await this.switchOff();
    const itsPods = ['--all-namespaces', `--field-selector=spec.nodeName=${this.name}`];
    await this.#kubectl.run('delete', `node/${this.name}`, '--ignore-not-found');
    for (const { metadata } of await this.#kubectl.list('pods', ...itsPods)) {
      const pod = [`--namespace=${metadata?.namespace}`, `pod/${metadata?.name}`];
      await this.#kubectl.run('delete', ...pod, '--force', '--wait=false', '--ignore-not-found');
    }
  }

  enter(command: Command): Command {
    return ['nsenter', `--target=${initOf(this.#unshare?.pid)}`, '--net', '--mount', '--pid', '--', ...command];
  }

  /** Resolves once no pod is left on it. */
  async drain(timeout = '300s'): Promise<void> {
    await this.#kubectl.run('drain', this.name, '--delete-emptydir-data', `--timeout=${timeout}`);
  }

  async cordon(): Promise<void> {
    await this.#kubectl.run('cordon', this.name);
  }

  async uncordon(): Promise<void> {
    await this.#kubectl.run('uncordon', this.name);
  }

  /** Its containers run on, and can be reached. */
  async stopKubelet(): Promise<Mend> {
    const pid = readFileSync(pidFile(this.#node, 'kubelet'), 'utf8');
    const signal = (name: string): Promise<string> => run(this.enter(['sh', '-c', `kill -${name} ${pid}`]));
    await signal('STOP');
    return () => signal('CONT');
  }

  /** From the control plane, the operator and the other nodes. Its pods still reach the state store, DNS and Kafka. */
  async cutOff(): Promise<Mend> {
    const rules = [
      ['FORWARD', '--in-interface', this.name],
      ['FORWARD', '--out-interface', this.name],
      ['INPUT', '--source', this.#node.address],
      ['OUTPUT', '--destination', this.#node.address],
      ['INPUT', '--in-interface', this.name, '--protocol', 'tcp', '--dport', '6443'],
    ];
    const change = async (verb: string): Promise<void> => {
      // In this table, no rule of kube-proxy's can let a packet pass first.
      for (const rule of rules) await run(['iptables', '--wait', '--table=mangle', verb, ...rule, '--jump', 'DROP']);
    };
    await change('--insert');
    return () => change('--delete');
  }
}

/** The cluster has three nodes meanwhile. */
export async function withWorkers<T>(kubectl: Kubectl, play: (workers: Worker[]) => Promise<T>): Promise<T> {
  const workers = [1, 2].map((index) => new Worker(index, kubectl));
  try {
    await Given('two more nodes', async () => {
      // Those of a scenario that was interrupted.
      for (const worker of workers) await worker.remove();
      await Promise.all(workers.map((worker) => worker.start()));
    });
    return await play(workers);
  } finally {
    await run(['iptables', '--wait', '--table=mangle', '--flush']);
    for (const worker of workers) await worker.remove();
  }
}

/** Values for the chart that put every job on the further nodes, and the operator on the main one. */
export function jobsOnWorkers(values: Values = {}, jobDefaults: Values = {}): Values {
  const nodeSelector = { 'kubernetes.io/hostname': mainNode.name };
  return { nodeSelector, jobDefaults: { nodeSelector: onWorkers, ...jobDefaults }, ...values };
}

export async function workerOf(kubectl: Kubectl, pod: string): Promise<Worker> {
  return workerNamed((await kubectl.get<V1Pod>('pod', pod)).spec?.nodeName);
}
