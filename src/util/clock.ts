export interface Clock {
  /** Wall time, which may jump. */
  now(): number;
  /** Milliseconds from an arbitrary start, which never jump. */
  elapsed(): number;
  /** Returns the function that cancels the timer. */
  after(ms: number, run: () => void): () => void;
}

/** Node runs a timer that is longer than this at once. */
const maxTimerMs = 2 ** 31 - 1;

export const systemTime: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  after(ms, run) {
    const timer = setTimeout(run, Math.min(Math.max(ms, 0), maxTimerMs));
    return () => clearTimeout(timer);
  },
};

const tickMs = 250;
const longWaitMs = 10_000;

/** Long waits end together, on the next tick: a process that wakes for each by itself spends much of its time on waking. */
export function withSharedTicks(time: Clock): Clock {
  const untilTick = (ms: number): number => Math.ceil((time.elapsed() + ms) / tickMs) * tickMs - time.elapsed();
  return {
    now: () => time.now(),
    elapsed: () => time.elapsed(),
    after: (ms, run) => time.after(ms < longWaitMs ? ms : untilTick(ms), run),
  };
}

/** Ends early, and without an error, when the signal aborts. */
export function pause(time: Clock, ms: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const cancel = time.after(ms, end);
    signal.addEventListener('abort', end);
    function end() {
      cancel();
      signal.removeEventListener('abort', end);
      resolve();
    }
  });
}

/** Stops waiting for the work after `ms`. The work itself goes on. */
export async function within<T>(time: Clock, ms: number, what: string, work: Promise<T>): Promise<T> {
  const { promise: deadline, reject } = Promise.withResolvers<never>();
  const cancel = time.after(ms, () => reject(new Error(`${what} took more than ${Math.round(ms)} ms`)));
  try {
    return await Promise.race([work, deadline]);
  } finally {
    cancel();
  }
}

/** Between half of `ms` and all of it, so that clients that failed together do not return together. */
export function jittered(ms: number): number {
  return ms * (0.5 + Math.random() / 2);
}

export function backoffMs(failures: number, { retryBaseMs, retryMaxMs }: Backoff): number {
  return jittered(Math.min(retryBaseMs * 2 ** failures, retryMaxMs));
}

export interface Backoff {
  retryBaseMs: number;
  retryMaxMs: number;
}
