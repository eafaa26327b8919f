import { defaultLimits } from '../../../machines/index.ts';

export const defaultOptions = {
  ...defaultLimits,
  /** The time between two polls of an application at rest. */
  restPollMs: 15_000,
  /** The first and the longest pause after a failed reconcile or call. */
  retryBaseMs: 100,
  retryMaxMs: 10_000,
};
export type ControllerOptions = typeof defaultOptions;

export function retryDelay({ retryBaseMs, retryMaxMs }: ControllerOptions, failures: number): number {
  return Math.min(retryBaseMs * 2 ** (failures - 1), retryMaxMs);
}

export interface Intervals {
  restMs: number;
  /** The time between two reads, and two writes, of a steady job's statistics. */
  statsMs: number;
}

/**
 * Returns the polling intervals for a fleet. Past 500 resources both grow with the square root of their number, so that
 * polling leaves time for releases.
 */
export function intervalsFor(resources: number, { restPollMs }: ControllerOptions): Intervals {
  const stretch = Math.sqrt(resources / 500);
  const shortestRestMs = stretch > 1 ? defaultOptions.restPollMs * stretch : 0;
  return { restMs: Math.max(restPollMs, shortestRestMs), statsMs: 60_000 * Math.max(1, stretch) };
}
