import { type Backoff, backoffMs, type Clock, jittered, pause } from '../util/clock.ts';
import { type Log, messageOf } from '../util/log.ts';
import { hasStatusCode, KubeError, type KubeObject, type ResourceType } from './api.ts';
import type { Connection } from './connection.ts';
import { listAll } from './list.ts';
import { collectionPath } from './paths.ts';
import type { ObjectStore } from './store.ts';
import { stream, TransportError } from './transport.ts';

export interface WatchTiming extends Backoff {
  /** The API server is asked to end each watch after this long at most. */
  watchMs: number;
  /** A watch that outlives its time by this much has gone silent. */
  graceMs: number;
  pageDeadlineMs: number;
  relistMs: number;
}

export const watchTiming: WatchTiming = {
  // Under the minute after which load balancers commonly drop a quiet connection.
  watchMs: 50_000,
  graceMs: 10_000,
  pageDeadlineMs: 60_000,
  relistMs: 20 * 60_000,
  retryBaseMs: 50,
  retryMaxMs: 5000,
};

export const watchEvents = ['listed', 'opened', 'failed', 'missed'] as const;
/** `missed`: a periodic relist found a difference. A steady flow of those shows a watch that loses changes. */
export type WatchEvent = (typeof watchEvents)[number];

export interface WatchOptions {
  connection: Connection;
  type: ResourceType;
  namespace: string | undefined;
  selector?: string;
  trim: (object: KubeObject) => KubeObject;
  store: ObjectStore;
  time: Clock;
  log: Log;
  timing?: Partial<WatchTiming>;
  count?: (event: WatchEvent, times: number) => void;
  /** Called when `isForbidden` changes. */
  onForbidden?: () => void;
}

type Frame =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: KubeObject }
  | { type: 'ERROR'; object: { code: number; message: string } };

/** A CRD or a role that was applied a moment ago is refused at first. */
const refusalsAtStart = 6;

/** Lists and watches one namespace, or all, into a store until it is stopped. */
export class Watch {
  readonly #options: WatchOptions;
  readonly #timing: WatchTiming;
  readonly #stopping = new AbortController();
  readonly #sync = Promise.withResolvers<void>();
  readonly #loop: Promise<void>;
  /** The API server has forbidden the watch, and it has not opened since. */
  isForbidden = false;
  #everOpened = false;
  #refusals = 0;
  #heardAt: number;
  #relistAt = 0;
  /** Where the next watch starts. Undefined when a list must come first. */
  #version: string | undefined;

  constructor(options: WatchOptions) {
    this.#options = options;
    this.#timing = { ...watchTiming, ...options.timing };
    this.#heardAt = options.time.elapsed();
    this.#loop = this.#run();
  }

  /** Resolves once the store is filled and watched. Rejects if the API server keeps refusing that; an outage waits. */
  get synced(): Promise<void> {
    return this.#sync.promise;
  }

  /**
   * For how long no watch has shown that it works. Lists do not count, since they would hide a watch that delivers
   * nothing.
   */
  silentForMs(): number {
    return this.#options.time.elapsed() - this.#heardAt;
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    return this.#loop;
  }

  async #run(): Promise<void> {
    const { time } = this.#options;
    const { signal } = this.#stopping;
    for (let quickEnds = 0; !signal.aborted; quickEnds++) {
      const began = time.elapsed();
      let askedToWaitMs = 0;
      try {
        if (this.#version === undefined || began >= this.#relistAt) await this.#list();
        await this.#watch();
      } catch (error) {
        if (signal.aborted) return;
        this.#failed(error);
        if (error instanceof KubeError) askedToWaitMs = error.retryAfterMs ?? 0;
      }
      if (time.elapsed() - began > this.#timing.retryMaxMs) quickEnds = 0;
      await pause(time, askedToWaitMs + backoffMs(quickEnds, this.#timing), signal);
    }
  }

  async #list(): Promise<void> {
    const { connection, type, namespace, selector, trim, store, time, count } = this.#options;
    const { objects, resourceVersion } = await listAll(connection, {
      type,
      namespace,
      selector,
      // An unchanged object keeps its stored copy, since second copies would grow the heap by the cache's size, for
      // good.
      trim: (object) => store.sameAs(object) ?? trim(object),
      deadlineMs: this.#timing.pageDeadlineMs,
      signal: this.#stopping.signal,
    });
    const differences = store.replace(namespace, objects);
    count?.('listed', 1);
    if (this.#version !== undefined) count?.('missed', differences);
    this.#version = resourceVersion;
    this.#relistAt = time.elapsed() + jittered(this.#timing.relistMs);
  }

  async #watch(): Promise<void> {
    const { connection, type, namespace, selector, time, count } = this.#options;
    const began = time.elapsed();
    const lifetimeMs = jittered(this.#timing.watchMs);
    const query = {
      watch: true,
      allowWatchBookmarks: true,
      resourceVersion: this.#version,
      labelSelector: selector || undefined,
      timeoutSeconds: Math.ceil(lifetimeMs / 1000),
    };
    const path = collectionPath(type, namespace);
    const deadlineMs = lifetimeMs + this.#timing.graceMs;
    const frames = stream(connection, { method: 'GET', path, query, deadlineMs, signal: this.#stopping.signal }, () => {
      this.#everOpened = true;
      this.#noteRights(false);
      this.#sync.resolve();
      count?.('opened', 1);
    });
    for await (const frame of frames) this.#apply(frame as Frame);
    // Only a watch that the API server saw through to its end shows that there was nothing to hear.
    if (time.elapsed() - began >= lifetimeMs) this.#heardAt = time.elapsed();
  }

  #apply({ type, object }: Frame): void {
    const { store, trim, time } = this.#options;
    if (type === 'ERROR') throw new KubeError(object.code, object.message);
    if (type === 'DELETED') store.remove(object.metadata);
    else if (type !== 'BOOKMARK') store.put(trim(object));
    this.#version = object.metadata.resourceVersion;
    this.#heardAt = time.elapsed();
  }

  #noteRights(isForbidden: boolean): void {
    if (isForbidden === this.isForbidden) return;
    this.isForbidden = isForbidden;
    this.#heardAt = this.#options.time.elapsed();
    this.#options.onForbidden?.();
  }

  #failed(error: unknown): void {
    const { type, namespace, log, count } = this.#options;
    if (!canResume(error)) this.#version = undefined;
    count?.('failed', 1);
    const refusedAtStart = !this.#everOpened && hasStatusCode(error, 400, 401, 403, 404);
    if (refusedAtStart && ++this.#refusals >= refusalsAtStart) this.#sync.reject(error);
    const level = refusedAtStart || this.isForbidden || hasStatusCode(error, 410) ? 'debug' : 'warn';
    if (hasStatusCode(error, 403)) this.#noteRights(true);
    log[level]('A watch failed and will be tried again', { resource: type.plural, namespace, error: messageOf(error) });
  }
}

/**
 * Whether the watch can go on from its version with no new list. It cannot after a 410 (too old) or a 504 (too new, as
 * after etcd was restored), nor after silence, garbage or a refusal, which may hide changes.
 */
function canResume(error: unknown): boolean {
  if (error instanceof KubeError) return !hasStatusCode(error, 403, 410, 504);
  return error instanceof TransportError && error.kind === 'network';
}
