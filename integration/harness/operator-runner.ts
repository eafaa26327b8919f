import type { Values } from './helm.ts';

export interface OperatorOptions {
  /** Off by default, so that a restart need not wait for the dead operator's lease. */
  leaderElection?: boolean;
  flinkAccess?: 'direct' | 'proxy';
  prometheusUrl?: string;
  ingressUrlFormat?: string;
  /** How long a new job may take to start, such as `20s`. */
  flinkJobVertexTimeout?: string;
  /** More values for the chart. Each replaces the harness's value of the same top-level name. */
  values?: Values;
  /** Run this program on the node, with a kubeconfig, in place of a pod. */
  program?: string;
  /** The stage leaves it down: the scenario installs an operator of its own. */
  unstarted?: boolean;
}

/** One way to run an operator that serves one namespace. */
export interface Runner {
  /** Host and port of its health and metrics, once it has started. */
  readonly address: string;
  /** Resolves once its process runs. */
  start(apiServer?: string): Promise<void>;
  hasExited(): boolean;
  kill(): Promise<void>;
  stop(): Promise<number | undefined>;
  log(): string;
  /** Synchronous, so that it can run as the process exits. */
  close(): void;
}
