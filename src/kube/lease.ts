import { type Clock, pause } from '../util/clock.ts';
import { type Log, messageOf } from '../util/log.ts';
import { hasStatusCode, type KubeApi, type KubeObject, type ObjectName, resourceTypes } from './api.ts';

export const leaseTiming = {
  /** A standby takes a lease that it has seen unchanged for this long. */
  durationMs: 12_000,
  /** A leader acts for this long after it sent its last successful renewal. The rest is for calls in flight. */
  validMs: 9000,
  renewMs: 2000,
  pollMs: 500,
  /** The deadline to give the client, so that one lost renewal leaves time for another. */
  callMs: 3000,
};
export type LeaseTiming = typeof leaseTiming;

export interface ElectionOptions {
  kube: KubeApi;
  lease: ObjectName;
  /** Unique to this process. */
  identity: string;
  time: Clock;
  log: Log;
  timing?: LeaseTiming;
}

/** One unbroken period as leader. Once over, it never resumes. */
export interface LeaderTerm {
  /** Reads the clock, so it is right even straight after a pause of the process, before any timer has run. */
  isLeading(): boolean;
  ended: Promise<void>;
}

interface LeaseSpec {
  holderIdentity?: string;
  leaseDurationSeconds?: number;
  acquireTime?: string;
  renewTime?: string;
  leaseTransitions?: number;
}

/** A role that was applied a moment ago is refused at first. */
const refusalsAtStart = 4;

/** Elects a leader through a Lease. No process compares its clock with another's. */
export class Election {
  readonly #options: ElectionOptions;
  readonly #timing: LeaseTiming;
  readonly #stopping = new AbortController();
  /** The lease as last read or written, and when it was first seen so. */
  #seen?: { lease: KubeObject; at: number };
  #everAllowed = false;
  #busy: Promise<unknown> = Promise.resolve();

  constructor(options: ElectionOptions) {
    this.#options = options;
    this.#timing = options.timing ?? leaseTiming;
  }

  /** Waits to become leader; undefined once stopped. Rejects if the lease is forbidden from the start. */
  nextTerm(): Promise<LeaderTerm | undefined> {
    const term = this.#busy.then(() => this.#campaign());
    this.#busy = term.then((won) => won?.renewing).catch(() => {});
    return term;
  }

  /** Ends the term, and frees the lease so that a standby need not wait for it to run out. */
  async stop(): Promise<void> {
    const { kube, lease: name, identity, log } = this.#options;
    this.#stopping.abort();
    await this.#busy;
    try {
      const lease = await kube.get(resourceTypes.Lease, name);
      if (!lease || specOf(lease).holderIdentity !== identity) return;
      await kube.replace(resourceTypes.Lease, { ...lease, spec: { ...specOf(lease), holderIdentity: '' } });
    } catch (error) {
      if (this.#everAllowed) log.warn('The lease could not be released', { error: messageOf(error) });
    }
  }

  async #campaign(): Promise<(LeaderTerm & { renewing: Promise<void> }) | undefined> {
    const { time, log } = this.#options;
    const { signal } = this.#stopping;
    let refusals = 0;
    let failing = false;
    while (!signal.aborted) {
      try {
        const sentAt = await this.#claim();
        this.#everAllowed = true;
        failing = false;
        if (sentAt !== undefined && !signal.aborted) return this.#lead(sentAt);
      } catch (error) {
        const refusedAtStart = !this.#everAllowed && hasStatusCode(error, 401, 403, 404, 422);
        if (refusedAtStart && ++refusals >= refusalsAtStart) throw error;
        if (!refusedAtStart && !failing) log.warn('The lease could not be read or taken', { error: messageOf(error) });
        failing = true;
      }
      await pause(time, this.#timing.pollMs, signal);
    }
    return undefined;
  }

  #lead(claimedAt: number): LeaderTerm & { renewing: Promise<void> } {
    const { time, log } = this.#options;
    const ended = Promise.withResolvers<void>();
    let validUntil = claimedAt + this.#timing.validMs;
    const isLeading = () => !this.#stopping.signal.aborted && time.elapsed() < validUntil;

    const renew = async () => {
      await pause(time, this.#timing.renewMs, this.#stopping.signal);
      while (isLeading()) {
        let waitMs = this.#timing.pollMs;
        try {
          const sentAt = await this.#claim();
          if (sentAt === undefined || !isLeading()) break;
          validUntil = sentAt + this.#timing.validMs;
          waitMs = this.#timing.renewMs;
        } catch (error) {
          log.warn('The lease could not be renewed', { error: messageOf(error) });
        }
        await pause(time, waitMs, this.#stopping.signal);
      }
      validUntil = -Infinity;
      ended.resolve();
    };
    return { isLeading, ended: ended.promise, renewing: renew() };
  }

  /** Takes or renews the lease. Returns when the write was sent, or undefined if another holds it. */
  async #claim(): Promise<number | undefined> {
    const { kube, lease: name, time } = this.#options;
    const lease = await kube.get(resourceTypes.Lease, name);
    if (lease && lease.metadata.resourceVersion !== this.#seen?.lease.metadata.resourceVersion) {
      this.#seen = { lease, at: time.elapsed() };
    }
    if (this.#heldByAnother()) return undefined;
    const sentAt = time.elapsed();
    const spec = this.#claimed(specOf(lease));
    try {
      const written = await (lease
        ? kube.replace(resourceTypes.Lease, { ...lease, spec })
        : kube.create(resourceTypes.Lease, { metadata: name, spec }));
      this.#seen = { lease: written, at: time.elapsed() };
      return sentAt;
    } catch (error) {
      // Losing a race for a free lease is normal. A conflict on our own is an edit, and the next attempt reads it.
      if (hasStatusCode(error, 409) && specOf(lease).holderIdentity !== spec.holderIdentity) return undefined;
      throw error;
    }
  }

  /**
   * Judged by what was last seen, because the holder of a lease that somebody deleted is still acting. A process that
   * never saw that holder cannot know; the holder then stops at its next renewal.
   */
  #heldByAnother(): boolean {
    const { identity, time } = this.#options;
    const { holderIdentity, leaseDurationSeconds } = specOf(this.#seen?.lease);
    if (!this.#seen || !holderIdentity || holderIdentity === identity) return false;
    return time.elapsed() - this.#seen.at < Math.max((leaseDurationSeconds ?? 0) * 1000, this.#timing.durationMs);
  }

  #claimed(spec: LeaseSpec): LeaseSpec {
    const { identity, time } = this.#options;
    // The API server insists on microseconds.
    const now = new Date(time.now()).toISOString().replace('Z', '000Z');
    const renewed = { ...spec, leaseDurationSeconds: Math.ceil(this.#timing.durationMs / 1000), renewTime: now };
    if (spec.holderIdentity === identity) return renewed;
    return {
      ...renewed,
      holderIdentity: identity,
      acquireTime: now,
      leaseTransitions: (spec.leaseTransitions ?? -1) + 1,
    };
  }
}

function specOf(lease: KubeObject | undefined): LeaseSpec {
  return lease?.spec ?? {};
}
