import pLimit from 'p-limit';
import { type Clock, systemTime } from '../util/clock.ts';

export const queueLimits = {
  /** This many calls are sent at once. More would only queue in the API server, in front of everyone else's. */
  places: 4,
  /** A call that takes longer is waiting on something else, such as one tenant's admission webhook, and gives up its place. */
  placeMs: 250,
  /**
   * At most this many calls are open, slow ones included. Each needs a TLS connection, and the memory for a burst of
   * those is never given back.
   */
  maxConcurrency: 32,
};

/** Lets calls to the API server through in order, a few at a time. */
export class RequestQueue {
  readonly #places = pLimit(queueLimits.places);
  readonly #connections = pLimit(queueLimits.maxConcurrency);
  readonly #time: Clock;

  constructor(time: Clock = systemTime) {
    this.#time = time;
  }

  get isBackedUp(): boolean {
    return this.#places.pendingCount > queueLimits.places;
  }

  run<Result>(call: () => Promise<Result>): Promise<Result> {
    return new Promise((resolve) => {
      void this.#places(() => {
        const { promise: placeIsFree, resolve: leave } = Promise.withResolvers<void>();
        const send = (): Promise<Result> => {
          const cancel = this.#time.after(queueLimits.placeMs, leave);
          return call().finally(() => {
            cancel();
            leave();
          });
        };
        resolve(this.#connections(send));
        return placeIsFree;
      });
    });
  }
}
