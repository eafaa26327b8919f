// How eager the autoscaler is. Whatever the user has not set follows from what a resize of this job costs.
import type { AutoscalerPolicy } from '../model/autoscaling.ts';
import type { MachineMemory } from '../model/memory.ts';

export interface Timings {
  /** How long the stream stops for a resize, and how long it is from the decision until it runs at the new size. */
  downtimeMs: number;
  leadMs: number;
  /** The time after a start of the tasks whose figures are disregarded. */
  stabilisationMs: number;
  /** How long a backlog must have grown before the job does. */
  shortWindowMs: number;
  /** How long the load must have been high before the job grows with no backlog. */
  longWindowMs: number;
  scaleDownAfterMs: number;
}

const [second, minute, hour] = [1000, 60_000, 3_600_000];
const maxDoublings = 4;

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** These are the costs to assume until a resize has been measured. */
function usualCost({ live }: MachineMemory, inPlace: boolean): Pick<Timings, 'downtimeMs' | 'leadMs'> {
  if (inPlace) return { downtimeMs: 3 * second, leadMs: 30 * second };
  return live?.mode === 'Single'
    ? { downtimeMs: 40 * second, leadMs: minute }
    : { downtimeMs: 3 * second, leadMs: 45 * second };
}

export function timingsOf(policy: AutoscalerPolicy, memory: MachineMemory, inPlace: boolean): Timings {
  const { cost, shrunk } = memory.autoscaler ?? {};
  const measured = cost?.inPlace === inPlace ? cost : undefined;
  const usual = measured ?? usualCost(memory, inPlace);
  const { assumedMs, isMeasured = assumedMs === undefined, limitMs = Infinity } = policy.downtime ?? {};
  const downtimeMs =
    isMeasured && measured
      ? Math.min(measured.downtimeMs, limitMs)
      : (assumedMs ?? usualCost(memory, inPlace).downtimeMs);
  const patienceMs = clamp(60 * downtimeMs, 3 * minute, hour) * 2 ** Math.min(shrunk?.regrets ?? 0, maxDoublings);
  return {
    downtimeMs,
    leadMs: Math.max(usual.leadMs, downtimeMs),
    stabilisationMs: policy.stabilisationMs ?? clamp(downtimeMs, 10 * second, 2 * minute),
    shortWindowMs: policy.windowMs ?? clamp(downtimeMs, 20 * second, 3 * minute),
    longWindowMs: policy.windowMs ?? clamp(8 * downtimeMs, minute, 15 * minute),
    scaleDownAfterMs: policy.scaleDownAfterMs ?? patienceMs,
  };
}
