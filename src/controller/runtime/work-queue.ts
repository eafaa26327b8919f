import type { Clock } from '../../util/clock.ts';

/**
 * Reconciles mostly wait on sockets, so this limit only keeps a start-up with thousands of resources from opening as
 * many.
 */
const maxConcurrency = 512;

/** Resolves to the delay before the key is worked on again, or to undefined for "only when asked". Never rejects. */
export type Work = (key: string, waitedMs: number) => Promise<number | undefined>;

/** Runs the work for each key that is added, never two at once for a key. Repeated requests collapse into one. */
export class WorkQueue {
  readonly #clock: Clock;
  readonly #work: Work;
  /** Waiting keys in order of arrival, with the time they arrived. */
  readonly #waiting = new Map<string, number>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, () => void>();
  #cancelDrain: (() => void) | undefined;
  #stopped = false;

  constructor(clock: Clock, work: Work) {
    this.#clock = clock;
    this.#work = work;
  }

  get depth(): number {
    return this.#waiting.size;
  }

  add(key: string): void {
    if (this.#stopped) return;
    if (!this.#waiting.has(key)) this.#waiting.set(key, this.#clock.elapsed());
    this.#drainSoon();
  }

  /** Adds the key after a delay. A reconcile that starts sooner takes the place of this one. */
  addAfter(key: string, delayMs: number): void {
    if (delayMs === 0) return this.add(key);
    const cancel = this.#clock.after(delayMs, () => this.add(key));
    this.#timers.set(key, cancel);
  }

  /** Resolves once the reconciles under way have ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#cancelDrain?.();
    for (const cancel of this.#timers.values()) cancel();
    this.#waiting.clear();
    await Promise.all(this.#running.values());
  }

  #drainSoon(): void {
    this.#cancelDrain ??= this.#clock.after(0, () => {
      this.#cancelDrain = undefined;
      for (const [key, since] of this.#waiting) {
        if (this.#running.size >= maxConcurrency) return;
        if (this.#running.has(key)) continue;
        this.#waiting.delete(key);
        this.#running.set(key, this.#run(key, since));
      }
    });
  }

  async #run(key: string, since: number): Promise<void> {
    this.#timers.get(key)?.();
    this.#timers.delete(key);
    const delay = await this.#work(key, this.#clock.elapsed() - since);
    this.#running.delete(key);
    if (this.#stopped) return;
    if (delay !== undefined) this.addAfter(key, delay);
    if (this.#waiting.size > 0) this.#drainSoon();
  }
}
