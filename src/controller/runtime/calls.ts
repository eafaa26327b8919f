import { messageOf } from '../../util/log.ts';
import { retryDelay, type Tuning } from './options.ts';
import type { Ports } from './ports.ts';

export interface CallSite {
  ports: Ports;
  tuning: Tuning;
  /** Asks for another pass. */
  wake(): void;
}

/**
 * A slow call to Flink that no pass waits for. The machine asks for it on every pass until it sees the outcome, so
 * this is also what keeps it from being sent twice at once, or in a tight loop.
 */
export class Call<Result> {
  /** The latest answer. */
  result: Result | undefined;
  #running = false;
  #notBefore = 0;
  #failures = 0;
  #hasNextStep = false;
  readonly #site: CallSite;
  readonly #name: string;
  readonly #repeatAfterMs: number;

  constructor(site: CallSite, name: string, repeatAfterMs: number) {
    this.#site = site;
    this.#name = name;
    this.#repeatAfterMs = repeatAfterMs;
  }

  get running(): boolean {
    return this.#running;
  }

  get due(): boolean {
    return !this.#running && this.#site.ports.clock.elapsed() >= this.#notBefore;
  }

  start(send: () => Promise<Result>): void {
    this.#running = true;
    void this.#finish(send);
  }

  /** The call under way was only a first step, so no pause follows it. */
  repeatAtOnce(): void {
    this.#hasNextStep = true;
  }

  async #finish(send: () => Promise<Result>): Promise<void> {
    const { ports, tuning } = this.#site;
    let pause = this.#repeatAfterMs;
    try {
      this.result = await send();
      this.#failures = 0;
    } catch (error) {
      pause = retryDelay(tuning, ++this.#failures);
      ports.log.warn('A call to Flink gave no answer', { call: this.#name, error: messageOf(error) });
    }
    this.#notBefore = ports.clock.elapsed() + (this.#hasNextStep ? 0 : pause);
    this.#running = this.#hasNextStep = false;
    this.#site.wake();
  }
}
