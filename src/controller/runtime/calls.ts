import { messageOf } from '../../util/log.ts';
import { type ControllerOptions, retryDelay } from './options.ts';
import type { Ports } from './ports.ts';

export interface CallDeps {
  ports: Ports;
  options: ControllerOptions;
  /** Asks for another reconcile. */
  wake(): void;
}

/**
 * A slow call to Flink that no reconcile waits for. The machine asks for it in every reconcile until it sees the
 * outcome, so this class also keeps it from being sent twice at once, or in a tight loop.
 */
export class Call<Result> {
  /** The latest answer. */
  result: Result | undefined;
  #running = false;
  #notBefore = 0;
  #failures = 0;
  #hasNextStep = false;
  readonly #deps: CallDeps;
  readonly #name: string;
  readonly #repeatAfterMs: number;

  constructor(deps: CallDeps, name: string, repeatAfterMs: number) {
    this.#deps = deps;
    this.#name = name;
    this.#repeatAfterMs = repeatAfterMs;
  }

  get running(): boolean {
    return this.#running;
  }

  get due(): boolean {
    return !this.#running && this.#deps.ports.clock.elapsed() >= this.#notBefore;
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
    const { ports, options } = this.#deps;
    let pause = this.#repeatAfterMs;
    try {
      this.result = await send();
      this.#failures = 0;
    } catch (error) {
      pause = retryDelay(options, ++this.#failures);
      ports.log.warn('Flink request failed', { call: this.#name, error: messageOf(error) });
    }
    this.#notBefore = ports.clock.elapsed() + (this.#hasNextStep ? 0 : pause);
    this.#running = this.#hasNextStep = false;
    this.#deps.wake();
  }
}
