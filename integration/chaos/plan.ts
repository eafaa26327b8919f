// What a seed stands for. The moments are fixed within each update; how the processes then race is not.
import { hash } from 'node:crypto';

export const faultKinds = [
  'operator killed',
  'JobManager killed',
  'TaskManager killed',
  'API server killed',
  'JobManagers cut off',
  'node drained',
  'kubelet stopped',
  'node cut off',
] as const;
export type FaultKind = (typeof faultKinds)[number];

/** The phases that a fault waits for, and for how long it may then wait on: about as long as each lasts. */
const windowsMs = { ClusterStarting: 8000, Savepointing: 300, SubmittingJob: 3000, Running: 2000 };
const longestOutageMs = 6000;

export interface Fault {
  kind: FaultKind;
  phase: string;
  afterMs: number;
  /** For how long the operator, its API server or the network stays away. */
  outageMs: number;
  /** Whose pod or node is hit, while there are two clusters. */
  cluster: 'old' | 'new';
  /** The pod is deleted, in place of its process being killed. */
  evicts: boolean;
}

/** One or two faults of different kinds. Each kind comes first in its turn, so any eight rounds in a row have them all. */
export function faultsOf(seed: number, round: number): Fault[] {
  let draws = 0;
  const below = (limit: number): number =>
    hash('sha256', `${seed}/${round}/${draws++}`, 'buffer').readUInt32BE() % limit;
  const first = (seed + round) % faultKinds.length;
  const second = below(2) === 0 ? first : (first + 1 + below(faultKinds.length - 1)) % faultKinds.length;
  const windows = Object.entries(windowsMs);
  return faultKinds
    .filter((_, index) => index === first || index === second)
    .map((kind) => {
      const [phase, windowMs] = windows[below(windows.length)] ?? ['', 1];
      const [afterMs, outageMs] = [below(windowMs), below(longestOutageMs)];
      return { kind, phase, afterMs, outageMs, cluster: below(2) ? 'old' : 'new', evicts: below(3) === 0 };
    });
}
