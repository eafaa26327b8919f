import type { ChildProcess } from 'node:child_process';
import { clientOf, moto } from '../cluster/build/object-store.ts';
import { network } from '../cluster/node/isolation.ts';
import { start, tied } from '../cluster/process.ts';
import { until } from '../cluster/wait.ts';
import type { Spec } from './manifest.ts';

const port = 9000;

/** One bucket on moto, at the node's address, where pods reach it. It ends with this process. */
export class S3 {
  readonly bucket = 'streams';
  readonly #endpoint = `http://${network.node}:${port}`;
  #child?: ChildProcess;

  async start(): Promise<void> {
    const command = tied(['python3', '-m', 'moto.server', `--host=${network.node}`, `--port=${port}`]);
    this.#child = start(command, { env: { ...process.env, PYTHONPATH: await moto() }, stdio: 'ignore' });
    await until('the bucket', () => this.#call('PUT', ''), { timeoutMs: 60_000, everyMs: 500 });
  }

  stop(): void {
    this.#child?.kill('SIGKILL');
  }

  async put(key: string, body: Uint8Array<ArrayBuffer>): Promise<void> {
    await this.#call('PUT', `/${key}`, body);
  }

  async keys(prefix: string): Promise<string[]> {
    const listing = await this.#call('GET', `?list-type=2&prefix=${encodeURIComponent(prefix)}`);
    return [...listing.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key = '']) => key);
  }

  /** The fields that give an application's pods the client and the keys. */
  async access(): Promise<Spec> {
    const volumeMounts = [{ name: 's3', mountPath: '/opt/flink/lib/s3' }];
    const volumes = [{ name: 's3', hostPath: { path: await clientOf('s3') } }];
    return {
      podTemplate: { spec: { volumes, containers: [{ name: 'flink-main-container', volumeMounts }] } },
      flinkConfig: {
        'fs.allowed-fallback-filesystems': 's3',
        'flink.hadoop.fs.s3.impl': 'org.apache.hadoop.fs.s3a.S3AFileSystem',
        'flink.hadoop.fs.s3a.endpoint': this.#endpoint,
        'flink.hadoop.fs.s3a.path.style.access': true,
        'flink.hadoop.fs.s3a.access.key': 'test',
        'flink.hadoop.fs.s3a.secret.key': 'test',
      },
    };
  }

  async #call(method: string, path: string, body?: Uint8Array<ArrayBuffer>): Promise<string> {
    const reply = await fetch(`${this.#endpoint}/${this.bucket}${path}`, {
      method,
      body,
      signal: AbortSignal.timeout(30_000),
    });
    if (!reply.ok) throw new Error(`S3 answered ${reply.status} to ${method} ${path}`);
    return reply.text();
  }
}
