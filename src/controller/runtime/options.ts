import { defaultLimits } from '../../../machines/index.ts';

export const defaultOptions = {
  ...defaultLimits,
  /** Between two looks at an application at rest. */
  restPollMs: 15_000,
  /** The first and the longest pause after a failed pass or call. */
  retryBaseMs: 100,
  retryMaxMs: 10_000,
};
export type ControllerOptions = typeof defaultOptions;

export function retryDelay({ retryBaseMs, retryMaxMs }: ControllerOptions, failures: number): number {
  return Math.min(retryBaseMs * 2 ** (failures - 1), retryMaxMs);
}

export interface Intervals {
  restMs: number;
  /** Between two readings, and two writes, of a quiet job's figures. */
  statsMs: number;
}

/** Past 500 resources both grow with the root of their number, so that rest never takes the time that releases need. */
export function intervalsFor(resources: number, { restPollMs }: ControllerOptions): Intervals {
  const stretch = Math.sqrt(resources / 500);
  const shortestRestMs = stretch > 1 ? defaultOptions.restPollMs * stretch : 0;
  return { restMs: Math.max(restPollMs, shortestRestMs), statsMs: 60_000 * Math.max(1, stretch) };
}
