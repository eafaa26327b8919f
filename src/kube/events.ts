import { backoffMs, type Clock, pause, within } from '../util/clock.ts';
import { type Log, messageOf } from '../util/log.ts';
import { hasStatusCode, type KubeApi, KubeError, type KubeObject, resourceTypes } from './api.ts';

export interface EventInput {
  severity: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

export interface RecorderOptions {
  kube: KubeApi;
  component: string;
  time: Clock;
  log: Log;
  /** An event was given up. */
  dropped?: () => void;
}

/** One Event object, which stands for all repeats of an event. */
interface Series {
  event: KubeObject & { count: number; lastTimestamp: string };
  lastAt: number;
  created: boolean;
}

export const eventLimits = {
  messageLength: 1024,
  queued: 2000,
  remembered: 2000,
  repeatWithinMs: 600_000,
  attempts: 10,
};
const backoff = { retryBaseMs: 200, retryMaxMs: 5000 };

/** Writes events in order, in the background. */
export class EventRecorder {
  readonly #options: RecorderOptions;
  readonly #recent = new Map<string, Series>();
  readonly #queue = new Set<Series>();
  readonly #closed = new AbortController();
  #waiting = new AbortController();
  #draining?: Promise<void>;
  #lastStamp = 0n;

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  /** Neither waits nor throws. */
  record(subject: KubeObject, notice: EventInput): void {
    if (this.#closed.signal.aborted) return;
    const series = this.#seriesOf(subject, { ...notice, message: shortened(notice.message) });
    series.event.count++;
    series.event.lastTimestamp = this.#timestamp();
    series.lastAt = this.#options.time.elapsed();
    this.#queue.add(series);
    const [oldest] = this.#queue;
    if (oldest && this.#queue.size > eventLimits.queued) {
      this.#queue.delete(oldest);
      this.#giveUp(oldest, 'too many events are waiting');
    }
    this.#draining ??= this.#drain();
  }

  /** Writes what is queued, for at most `deadlineMs`. What is left then goes to the log. */
  async close(deadlineMs: number): Promise<void> {
    this.#waiting.abort();
    await within(this.#options.time, deadlineMs, 'Writing events', Promise.resolve(this.#draining)).catch(() => {});
    this.#closed.abort();
    this.#waiting.abort();
    for (const series of this.#queue) this.#giveUp(series, 'the operator is stopping');
    this.#queue.clear();
  }

  #seriesOf(subject: KubeObject, notice: EventInput): Series {
    const key = JSON.stringify([subject.metadata.uid, notice.severity, notice.reason, notice.message]);
    const known = this.#recent.get(key);
    const repeats = known && this.#options.time.elapsed() - known.lastAt < eventLimits.repeatWithinMs;
    const series = repeats ? known : { event: this.#newEvent(subject, notice), lastAt: 0, created: false };
    this.#recent.delete(key);
    this.#recent.set(key, series);
    const [oldest] = this.#recent.keys();
    if (oldest && this.#recent.size > eventLimits.remembered) this.#recent.delete(oldest);
    return series;
  }

  #newEvent({ apiVersion, kind, metadata }: KubeObject, { severity, reason, message }: EventInput): Series['event'] {
    const { component, time } = this.#options;
    const { namespace, name, uid, resourceVersion } = metadata;
    // Timestamps have whole seconds, so it is the names that keep events in order.
    const nanoseconds = BigInt(Math.floor(time.now())) * 1_000_000n;
    this.#lastStamp = nanoseconds > this.#lastStamp ? nanoseconds : this.#lastStamp + 1n;
    return {
      metadata: { namespace, name: `${name.slice(0, 230).replace(/[.-]+$/, '')}.${this.#lastStamp.toString(16)}` },
      involvedObject: { apiVersion, kind, namespace, name, uid, resourceVersion },
      type: severity,
      reason,
      message,
      source: { component },
      reportingComponent: component,
      firstTimestamp: this.#timestamp(),
      lastTimestamp: this.#timestamp(),
      count: 0,
    };
  }

  #timestamp(): string {
    return new Date(this.#options.time.now()).toISOString().replace(/\.\d+Z$/, 'Z');
  }

  async #drain(): Promise<void> {
    // Iterating a Set also visits what is added meanwhile.
    for (const series of this.#queue) {
      this.#queue.delete(series);
      await this.#deliver(series);
    }
    this.#draining = undefined;
  }

  async #deliver(series: Series): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#write(series);
      } catch (error) {
        const refusal = error instanceof KubeError ? error : undefined;
        const isTransient = !refusal || refusal.code >= 500 || hasStatusCode(refusal, 401, 429);
        if (!isTransient || attempt >= eventLimits.attempts || this.#closed.signal.aborted) {
          return this.#giveUp(series, messageOf(error));
        }
        this.#waiting = new AbortController();
        await pause(this.#options.time, refusal?.retryAfterMs ?? backoffMs(attempt, backoff), this.#waiting.signal);
        if (this.#closed.signal.aborted) return this.#giveUp(series, messageOf(error));
      }
    }
  }

  async #write(series: Series): Promise<void> {
    const { kube } = this.#options;
    const { event } = series;
    const create = () => kube.create(resourceTypes.Event, { ...event });
    const update = () =>
      kube.patch(resourceTypes.Event, event.metadata, { count: event.count, lastTimestamp: event.lastTimestamp });
    try {
      await (series.created ? update() : create());
    } catch (error) {
      // The event has expired, or an earlier attempt did create it.
      if (!hasStatusCode(error, series.created ? 404 : 409)) throw error;
      await (series.created ? create() : update());
    }
    series.created = true;
  }

  #giveUp({ event }: Series, error: string): void {
    const { metadata, reason, message } = event;
    this.#options.log.warn('An event was not recorded', { ...metadata, reason, event: message, error });
    this.#options.dropped?.();
  }
}

function shortened(message: string): string {
  const limit = eventLimits.messageLength;
  return message.length > limit ? `${message.slice(0, limit - 1).toWellFormed()}…` : message;
}
