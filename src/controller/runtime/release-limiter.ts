/**
 * Limits the releases that are under way at once, over all kinds. Places are given in the order in which they were
 * asked for.
 */
export class ReleaseLimiter {
  readonly #max: number;
  readonly #holders = new Set<string>();
  readonly #waiting = new Map<string, () => void>();

  constructor(max: number) {
    this.#max = max;
  }

  /** Returns whether the key has a place. If not, `wake` is called once it does. */
  tryAcquire(key: string, wake: () => void): boolean {
    if (this.#holders.size < this.#max) this.#holders.add(key);
    if (!this.#holders.has(key)) this.#waiting.set(key, wake);
    return this.#holders.has(key);
  }

  /** Gives the key a place whatever the limit, for a release that is already under way. */
  hold(key: string): void {
    this.#waiting.delete(key);
    this.#holders.add(key);
  }

  free(key: string): void {
    this.#waiting.delete(key);
    this.#holders.delete(key);
    for (const [next, wake] of this.#waiting) {
      if (this.#holders.size >= this.#max) return;
      this.hold(next);
      wake();
    }
  }
}
