import { stepNamed } from '../../machines/index.ts';
import { isRefusal, KubeError, type KubeObject, type ObjectName } from '../kube/api.ts';
import { withoutLastApplied } from '../kube/trim.ts';
import { messageOf } from '../util/log.ts';
import { Scratch } from './context/cache.ts';
import { openPass, StaleResource } from './context/context.ts';
import { nodeOf } from './context/pods.ts';
import { type Stored, storedIn } from './context/state-schema.ts';
import { runPass } from './reconcile.ts';
import { applicationKey, hostKey, keyOf, nameOf, subjectKey } from './runtime/keys.ts';
import { followNamespaces, isServed, leaveIfEnding } from './runtime/namespaces.ts';
import { defaultTuning, type Intervals, intervalsFor, retryDelay, type Tuning } from './runtime/options.ts';
import type { Log, Ports } from './runtime/ports.ts';
import { needsItsTurn } from './runtime/release-limiter.ts';
import { KeyQueue } from './runtime/work-queue.ts';
import { hasNewEdit } from './scheduling/priority.ts';

export type { Tuning };

export interface Controller {
  /** Resolves once the passes under way have ended. Calls to Flink are left to run: the next leader sees their result. */
  stop(): Promise<void>;
  queueDepth(): number;
}

/** Keeps every resource in the cache, which must be filled, moving towards its spec. */
export function startController(ports: Ports, tuning: Partial<Tuning> = {}): Controller {
  return new Loop(ports, { ...defaultTuning, ...tuning });
}

const firstLooksApartMs = 15;

function isAtRest(resource: KubeObject, { state }: Stored): boolean {
  return !hasNewEdit(resource) && !resource.metadata.deletionTimestamp && stepNamed(state).tags.includes('resting');
}

class Loop implements Controller {
  readonly #ports: Ports;
  readonly #tuning: Tuning;
  readonly #queue: KeyQueue;
  readonly #scratches = new Map<string, Scratch>();

  constructor(ports: Ports, tuning: Tuning) {
    this.#ports = ports;
    this.#tuning = tuning;
    this.#queue = new KeyQueue(ports.clock, (key, waitedMs) => this.#work(key, waitedMs));
    const { resources, ...children } = ports.caches;
    resources.onChange((resource) => {
      const scratch = this.#scratches.get(keyOf(resource.metadata));
      // One copy of it is enough.
      if (scratch && this.#isOurOwnWrite(resource, scratch)) scratch.latest = resource;
      else this.#queue.add(keyOf(resource.metadata));
    });
    for (const cache of Object.values(children)) cache.onChange((child) => this.#queue.add(applicationKey(child)));
    this.#followPeers();
    followNamespaces(ports, resources, this.#queue);
    ports.nodes?.onChange((node) => {
      for (const pod of children.Pod.all()) if (nodeOf(pod) === node) this.#queue.add(applicationKey(pod));
    });
    this.#lookAtAll();
  }

  /** Those that were at rest take turns, so that a new leader is not deaf to edits while it catches up. */
  #lookAtAll(): void {
    const { caches, turns, kind } = this.#ports;
    const all = caches.resources.all();
    const apartMs = Math.min(firstLooksApartMs, intervalsFor(all.length, this.#tuning).restMs / all.length);
    for (const [index, resource] of all.entries()) {
      const stored = storedIn(resource);
      if (stored && needsItsTurn(stored.memory)) turns?.hold(subjectKey(kind.type.kind, resource.metadata));
      if (stored && isAtRest(resource, stored)) this.#queue.addAfter(keyOf(resource.metadata), index * apartMs);
      else this.#queue.add(keyOf(resource.metadata));
    }
  }

  /** A session cluster and its guests each wait for the other at times. */
  #followPeers(): void {
    const { kind, peers, caches } = this.#ports;
    for (const peer of peers) {
      if (peer.kind.host?.kind === kind.type.kind)
        peer.resources.onChange((guest) => this.#queue.add(hostKey(peer.kind, guest)));
      if (peer.kind.type.kind !== kind.host?.kind) continue;
      peer.resources.onChange(({ metadata }) => {
        for (const guest of caches.resources.indexed(keyOf(metadata))) this.#queue.add(keyOf(guest.metadata));
      });
    }
  }

  stop(): Promise<void> {
    return this.#queue.stop();
  }

  queueDepth(): number {
    return this.#queue.depth;
  }

  #isOurOwnWrite({ metadata }: KubeObject, { latest }: Scratch): boolean {
    return (
      latest?.metadata.resourceVersion === metadata.resourceVersion &&
      !metadata.deletionTimestamp &&
      this.#ports.caches.resources.get(metadata) !== undefined
    );
  }

  async #work(key: string, waitedMs: number): Promise<number | undefined> {
    const { clock, monitor, caches, turns, kind } = this.#ports;
    const name = nameOf(key);
    const cached = caches.resources.get(name);
    if (!cached || !isServed(this.#ports, cached)) {
      turns?.giveUp(subjectKey(kind.type.kind, name));
      if (this.#scratches.delete(key)) monitor.forgotten(name);
      return cached && leaveIfEnding(this.#ports, kind, cached);
    }
    const scratch = this.#scratchFor(key, cached);
    const started = clock.elapsed();
    let failed = false;
    try {
      const delay = await runPass(openPass(scratch, newer(cached, scratch.latest)));
      scratch.failedPasses = 0;
      return delay;
    } catch (error) {
      failed = !(error instanceof StaleResource || isRefusal(error, 404, 409));
      return failed ? this.#retryLater(scratch, error) : await this.#reread(name, scratch);
    } finally {
      monitor.passed({ name, waitedMs, tookMs: clock.elapsed() - started, failed });
    }
  }

  #scratchFor(key: string, { metadata: { name, namespace, uid = '' } }: KubeObject): Scratch {
    const known = this.#scratches.get(key);
    if (known?.uid === uid) return known;
    if (known) this.#ports.monitor.forgotten({ name, namespace });
    const ports = { ...this.#ports, log: withFields(this.#ports.log, { application: name, namespace }) };
    const intervals = (): Intervals => intervalsFor(this.#scratches.size, this.#tuning);
    const scratch = new Scratch(uid, { ports, tuning: this.#tuning, intervals, wake: () => this.#queue.add(key) });
    this.#scratches.set(key, scratch);
    return scratch;
  }

  /** The decision was made on a stale copy. A fresh one lets the next pass start now, and not when the cache catches up. */
  async #reread(name: ObjectName, scratch: Scratch): Promise<number> {
    const current = await this.#ports.kube.get(this.#ports.kind.type, name).catch(() => undefined);
    const moved =
      current?.metadata.uid === scratch.uid &&
      current.metadata.resourceVersion !== scratch.latest?.metadata.resourceVersion;
    if (!moved) return retryDelay(this.#tuning, ++scratch.failedPasses);
    scratch.latest = withoutLastApplied(current);
    return 0;
  }

  #retryLater(scratch: Scratch, error: unknown): number {
    scratch.site.ports.log.error('A pass failed', { error: messageOf(error) });
    const jittered = retryDelay(this.#tuning, ++scratch.failedPasses) * (1 + this.#ports.random.fraction());
    return Math.max(jittered, (error instanceof KubeError ? error.retryAfterMs : undefined) ?? 0);
  }
}

/** Resource versions of one type rise with time. Were that ever untrue, a write would conflict and do no harm. */
export function newer(cached: KubeObject, latest: KubeObject | undefined): KubeObject {
  return latest && Number(latest.metadata.resourceVersion) > Number(cached.metadata.resourceVersion) ? latest : cached;
}

export function withFields(log: Log, always: object): Log {
  const at = (level: keyof Log) => (message: string, fields?: object) => log[level](message, { ...always, ...fields });
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
