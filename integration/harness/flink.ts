import { labels } from '../../src/workload/labels.ts';
import type { Kubectl } from './kubectl.ts';

export interface FlinkJob {
  id: string;
  state: string;
  /** The JobManager's pod. */
  pod: string;
}

interface Checkpoints {
  counts: { completed: number };
  latest: { restored: { is_savepoint: boolean; external_path: string } | null };
}

const isRehearsal = ({ id }: FlinkJob): boolean => id.startsWith('00000000feedface');
const endStates = ['FINISHED', 'CANCELED', 'FAILED'];

/** What one application's JobManagers say for themselves, asked through the API server's proxy. */
export class Flink {
  port = 8081;
  overTls = false;
  readonly #kubectl: Kubectl;
  readonly #application: string;

  constructor(kubectl: Kubectl, application: string) {
    this.#kubectl = kubectl;
    this.#application = application;
  }

  /** Less the operator's rehearsals that have ended. */
  async jobs(): Promise<FlinkJob[]> {
    return (await this.#allJobs()).filter((job) => !isRehearsal(job) || !endStates.includes(job.state));
  }

  async rehearsals(): Promise<string[]> {
    return (await this.#allJobs()).filter(isRehearsal).map(({ state }) => state);
  }

  /** The jobs of every JobManager that is ready. Rejects if one of them does not answer. */
  async #allJobs(): Promise<FlinkJob[]> {
    const pods = await this.#kubectl.pods(`${labels.application}=${this.#application},${labels.role}=jobmanager`);
    const ready = pods.filter(
      ({ metadata, status }) => !metadata?.deletionTimestamp && status?.containerStatuses?.every(({ ready }) => ready),
    );
    const lists = ready.map(async ({ metadata }) => {
      const pod = metadata?.name ?? '';
      const { jobs } = await this.ask<{ jobs: { jid: string; state: string }[] }>(`pods/${pod}`, '/jobs/overview');
      return jobs.map(({ jid, state }) => ({ id: jid, state, pod }));
    });
    // A standby answers for its leader.
    return [...new Map((await Promise.all(lists)).flat().map((job) => [job.id, job])).values()];
  }

  async activeJobs(): Promise<FlinkJob[]> {
    return (await this.jobs()).filter(({ state }) => !endStates.includes(state));
  }

  checkpoints(job: FlinkJob): Promise<Checkpoints> {
    return this.ask(`pods/${job.pod}`, `/jobs/${job.id}/checkpoints`);
  }

  async parallelism(job: FlinkJob): Promise<number> {
    const { vertices } = await this.ask<{ vertices: { parallelism: number }[] }>(`pods/${job.pod}`, `/jobs/${job.id}`);
    return Math.max(...vertices.map(({ parallelism }) => parallelism));
  }

  async settings(job: FlinkJob): Promise<Record<string, string>> {
    const settings = await this.ask<{ key: string; value: string }[]>(`pods/${job.pod}`, '/jobmanager/config');
    return Object.fromEntries(settings.map(({ key, value }) => [key, value]));
  }

  async setting(job: FlinkJob, key: string): Promise<string | undefined> {
    return (await this.settings(job))[key];
  }

  /** Asks for a checkpoint or a savepoint behind the operator's back. */
  async trigger({ pod, id }: FlinkJob, what: 'checkpoints' | 'savepoints'): Promise<void> {
    await this.#kubectl.post(this.#url(`pods/${pod}`, `/jobs/${id}/${what}`), {});
  }

  /** As somebody would in Flink's UI. */
  async cancel({ pod, id }: FlinkJob): Promise<void> {
    await this.#kubectl.run(
      'exec',
      pod,
      '--',
      'curl',
      '-sf',
      '-XPATCH',
      `localhost:${this.port}/jobs/${id}?mode=cancel`,
    );
  }

  /** `target` is `pods/NAME` or `services/NAME`. */
  async ask<T>(target: string, path: string): Promise<T> {
    const url = this.#url(target, path);
    return JSON.parse(await this.#kubectl.run('get', `--raw=${url}`, '--request-timeout=20s')) as T;
  }

  #url(target: string, path: string): string {
    const proxied = `${target.replace('/', this.overTls ? '/https:' : '/')}:${this.port}/proxy`;
    return `/api/v1/namespaces/${this.#kubectl.namespace}/${proxied}${path}`;
  }
}
