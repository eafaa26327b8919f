import type { Autoscaling, Sizes } from './autoscaling.ts';
import type { Mode, Summary } from './desired.ts';
import type { Colour, Failure, GateReport, HistoryEntry, JobEnd, Savepoints, Side } from './memory.ts';
import type { Cause, Checkpoints, ClusterFacts } from './observed.ts';
import type { Tag } from './tags.ts';

export const phases = [
  'New',
  'Updating',
  'Rescaling',
  'ClusterStarting',
  'Savepointing',
  'Cancelling',
  'Recovering',
  'Submitting',
  'Running',
  'DualRunning',
  'RollingBack',
  'DeployFailed',
  'Suspended',
  'Deleting',
] as const;
export type Phase = (typeof phases)[number];

export type Health = 'Green' | 'Yellow' | 'Red';

/**
 * What is true of an application after a reconcile. Each kind turns it into its own status, and metrics are read from
 * it.
 */
export interface Report extends Partial<Record<Side, VersionReport>> {
  phase: Phase;
  /** The tags of the machine's step, for a kind whose status is finer than the phases. */
  tags?: Tag[];
  /** When the phase began. */
  since: number;
  mode: Mode;
  /** The spec is what the live version runs. */
  current?: boolean;
  conditions: Condition[];
  /** The reason why the step takes long, if one is known. */
  blocker?: string;
  failure?: Failure;
  /** The savepoint being taken. */
  savepointTrigger?: string;
  /** The savepoint or checkpoint that the next job starts from or, on deletion, the final one. */
  restorePath?: string;
  /** Filled while a BlueGreen candidate runs, and kept if it is given up. */
  gates: GateReport[];
  history: HistoryEntry[];
  savepoints?: Savepoints;
  /** The sequence of the last restore that was made. */
  restored?: number;
  autoscaler?: Autoscaling;
}

export interface Condition {
  type: string;
  status: 'True' | 'False';
  reason: string;
  message: string;
}

export interface VersionReport {
  id: string;
  number: number;
  colour?: Colour;
  mode?: Mode;
  proven: boolean;
  summary: Summary;
  parallelism: number;
  /** The autoscaler's sizes, which replace that parallelism. */
  sizes?: Sizes;
  /** The version has no safe state to start from. */
  blocked?: boolean;
  /** How often in a row its job ended early. */
  restarts?: number;
  allowNonRestoredState: boolean;
  cluster: ClusterReport;
  job?: JobReport;
}

export interface ClusterReport {
  id: string;
  /** Absent while the version is meant to have no cluster. */
  health?: Health;
  /** Pods that are available, and TaskManagers that the JobManager hears from. */
  taskManagers: number;
  healthyTaskManagers: number;
  slots: number;
  freeSlots: number;
  /** The cluster is one small JobManager, which checks a release or searches for state. */
  trial?: boolean;
  jobManagers?: number;
  podProblem?: ClusterFacts['podProblem'];
  flink?: { version?: string; commit?: string };
}

export interface JobReport {
  id: string;
  health: Health;
  /** The job's state as Flink spells it. Absent if it is not known. */
  state?: string;
  /** The job is known to have ended. */
  ended: boolean;
  end?: JobEnd;
  name?: string;
  /** Its JobManager has listed it. */
  accepted?: boolean;
  submittedAt?: number;
  /** The state that it was started from. */
  from?: string;
  fault?: Cause;
  startedAt?: number;
  tasks?: { total: number; running: number };
  checkpoints?: Checkpoints;
  /** Failures that made Flink restart it. */
  failures?: number;
  lastFailureAt?: number;
}
