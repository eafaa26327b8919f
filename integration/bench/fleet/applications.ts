import { setTimeout as sleep } from 'node:timers/promises';
import { hasStatusCode, type KubeApi, type KubeObject, resourceTypes } from '../../../src/kube/api.ts';
import { kubeClient } from '../../../src/kube/client.ts';
import type { ObjectStore } from '../../../src/kube/store.ts';
import { labels } from '../../../src/workload/labels.ts';
import { until } from '../../cluster/wait.ts';
import { ledgerApplication } from '../../harness/manifest.ts';
import { applicationType as type } from './clones.ts';
import { type ControlPlane, namespace } from './control-plane.ts';
import { watched } from './watched.ts';

interface Brief {
  phase?: string;
  health?: string;
}

/** Times from the sending of an edit. */
export interface Update {
  /** Until the API server answered it, in which no operator has a part. */
  acceptedMs: number;
  /** Until a watch showed the release begun. */
  firstActionMs: number;
  runningMs: number;
}

function brief({ metadata: { name, uid, resourceVersion }, status }: KubeObject): KubeObject {
  const { phase, jobStatus } = (status ?? {}) as { phase?: string; jobStatus?: Brief };
  return { metadata: { namespace, name, uid, resourceVersion }, status: { phase, health: jobStatus?.health } };
}

/** The fleet as its users have it. */
export class Applications {
  readonly #plane: ControlPlane;
  /** Their edits must not queue behind the calls of the mocks. */
  readonly #users: KubeApi;
  readonly #store: ObjectStore;
  readonly #listeners = new Map<string, () => void>();
  readonly close: () => Promise<void>;

  static async open(plane: ControlPlane): Promise<Applications> {
    const { store, watch } = await watched(plane, type, brief);
    return new Applications(plane, store, () => watch.stop());
  }

  private constructor(plane: ControlPlane, store: ObjectStore, close: () => Promise<void>) {
    this.#plane = plane;
    this.#users = kubeClient(plane.connection, { deadlineMs: 60_000 });
    this.#store = store;
    this.close = close;
    store.onChange(({ metadata }) => this.#listeners.get(metadata.name)?.());
  }

  get healthy(): number {
    return this.#store
      .all()
      .filter(({ status }) => (status as Brief).phase === 'Running' && (status as Brief).health === 'Green').length;
  }

  async areHealthy(count: number): Promise<void> {
    const probe = (): true => {
      if (this.healthy !== count) throw new Error(`${this.healthy} are`);
      return true;
    };
    await until(`${count} healthy applications`, probe, { everyMs: 1000, timeoutMs: 3_600_000 });
  }

  async create(name: string, fields: object = {}): Promise<void> {
    const usual = ledgerApplication(name, '/data');
    const manifest = { ...usual, spec: { ...usual.spec, ...fields } };
    const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': JSON.stringify(manifest) };
    await this.#plane.kube.create(type, { metadata: { namespace, name, annotations }, spec: manifest.spec });
  }

  /** Resolves once it runs again. */
  async update(name: string): Promise<Update> {
    const sentAt = performance.now();
    const since = (): number => performance.now() - sentAt;
    const [firstActionMs, acceptedMs] = await Promise.all([
      this.#reaches(name, (phase) => phase !== 'Running').then(since),
      this.#users.patch(type, { namespace, name }, { spec: { restartNonce: String(sentAt) } }).then(since),
    ]);
    await this.#reaches(name, (phase) => phase === 'Running');
    return { acceptedMs, firstActionMs, runningMs: since() };
  }

  /** Deletes it, collects what it owned, and creates it anew. */
  async replace(name: string): Promise<void> {
    const { kube } = this.#plane;
    const remove = (kind: typeof type, { metadata }: KubeObject): Promise<void> =>
      kube.delete(kind, { ...metadata, uid: metadata.uid ?? '' });
    const gone = this.#reaches(name, (phase) => phase === undefined);
    await this.#plane.kubectl('delete', `flinkapplication/${name}`, '--wait=false');
    await gone;
    const { Deployment, Service, ControllerRevision } = resourceTypes;
    for (const kind of [Deployment, Service, ControllerRevision]) {
      for (const object of await kube.list(kind, namespace, { [labels.application]: name })) {
        await remove(kind, object);
        if (kind !== ControllerRevision) continue;
        await kube
          .patch(kind, object.metadata, { metadata: { finalizers: null } })
          .catch((error: unknown) => hasStatusCode(error, 404));
      }
    }
    await sleep(1000);
    await this.create(name);
    await this.#reaches(name, (phase) => phase === 'Running');
  }

  #reaches(name: string, test: (phase: string | undefined) => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`${name} is stuck in ${phase()}`)), 600_000);
      const phase = (): string | undefined =>
        (this.#store.get({ namespace, name })?.status as Brief | undefined)?.phase;
      this.#listeners.set(name, () => {
        if (!test(phase())) return;
        clearTimeout(timer);
        this.#listeners.delete(name);
        resolve();
      });
    });
  }
}
