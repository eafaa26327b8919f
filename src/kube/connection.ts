import { Agent as PlainAgent } from 'node:http';
import { Agent } from 'node:https';
import { isDeepStrictEqual } from 'node:util';
import { type Clock, systemTime, within } from '../util/clock.ts';
import type { Cluster, Credentials } from './cluster.ts';
import { podProxyPath } from './paths.ts';

/** What a request needs to reach a URL of the API server. */
export interface Access {
  url: string;
  headers: Record<string, string>;
  agent: Agent;
}

const credentialLifetimeMs = 30_000;
const credentialDeadlineMs = 30_000;
// Idle sockets are closed before the API server, or a load balancer in front of it, would drop them.
const pooling = { keepAlive: true, timeout: 30_000, maxFreeSockets: 32 };

/** Keeps sockets to the API server open, and credentials fresh. */
export class Connection {
  readonly #cluster: Cluster;
  readonly #time: Clock;
  readonly #plainAgent = new PlainAgent(pooling);
  #wereRefused = false;
  #pool?: { tls: Credentials['tls']; agent: Agent };
  #reading?: { at: number; credentials: Promise<Credentials> };

  constructor(cluster: Cluster, time: Clock = systemTime) {
    this.#cluster = cluster;
    this.#time = time;
  }

  async access(path: string): Promise<Access & { plainAgent: PlainAgent }> {
    const { headers, tls, tunnel } = await this.#credentials();
    const agent = tunnel ?? this.#agentFor(tls);
    return { url: this.#cluster.server + path, headers, agent, plainAgent: tunnel ?? this.#plainAgent };
  }

  /** The base URL of a pod's port, through the API server's proxy, which checks no certificate. */
  async podProxy(target: { namespace: string; pod: string; port: number; tls?: object }): Promise<Access> {
    const { namespace, pod, port, tls } = target;
    const { url, headers, agent } = await this.access(podProxyPath({ namespace, name: pod }, port, tls !== undefined));
    return { url, headers, agent };
  }

  /**
   * Drops the credentials and idle sockets after a 401 or a broken call, since the one may have rotated and the others
   * may be dead.
   */
  resetCredentials(wereRefused = false): void {
    this.#wereRefused ||= wereRefused;
    this.#reading = undefined;
    closeIdleSockets(this.#plainAgent);
    if (this.#pool) closeIdleSockets(this.#pool.agent);
  }

  close(): void {
    this.#plainAgent.destroy();
    this.#pool?.agent.destroy();
  }

  async #credentials(): Promise<Credentials> {
    const at = this.#time.elapsed();
    if (!this.#reading || at - this.#reading.at >= credentialLifetimeMs) {
      const credentials = within(
        this.#time,
        credentialDeadlineMs,
        'Reading credentials',
        this.#cluster.credentials(this.#wereRefused),
      );
      this.#wereRefused = false;
      this.#reading = { at, credentials };
    }
    try {
      return await this.#reading.credentials;
    } catch (error) {
      this.#reading = undefined;
      throw error;
    }
  }

  #agentFor(tls: Credentials['tls']): Agent {
    if (this.#pool && isDeepStrictEqual(this.#pool.tls, tls)) return this.#pool.agent;
    if (this.#pool) {
      // Calls in flight finish on the old agent, which then keeps nothing.
      this.#pool.agent.maxFreeSockets = 0;
      closeIdleSockets(this.#pool.agent);
    }
    this.#pool = { tls, agent: new Agent({ ...pooling, ...tls }) };
    return this.#pool.agent;
  }
}

function closeIdleSockets(agent: PlainAgent): void {
  for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
}
