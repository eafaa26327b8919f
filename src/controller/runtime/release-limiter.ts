import type { Memory } from '../../../machines/index.ts';

/** Bounds the releases that are under way at once, over all kinds. Turns are given in the order they were asked for. */
export class Turns {
  readonly #most: number;
  readonly #holders = new Set<string>();
  readonly #waiting = new Map<string, () => void>();

  constructor(most: number) {
    this.#most = most;
  }

  /** Whether it has a turn. If not, `wake` is called once it does. */
  ask(key: string, wake: () => void): boolean {
    if (this.#holders.size < this.#most) this.#holders.add(key);
    if (!this.#holders.has(key)) this.#waiting.set(key, wake);
    return this.#holders.has(key);
  }

  /** A release that is under way has a turn, whatever the bound. */
  hold(key: string): void {
    this.#waiting.delete(key);
    this.#holders.add(key);
  }

  giveUp(key: string): void {
    this.#waiting.delete(key);
    this.#holders.delete(key);
    for (const [next, wake] of this.#waiting) {
      if (this.#holders.size >= this.#most) return;
      this.hold(next);
      wake();
    }
  }
}

export function needsItsTurn({ live, candidate, outgoing }: Memory): boolean {
  return live !== undefined && (candidate ?? outgoing) !== undefined;
}
