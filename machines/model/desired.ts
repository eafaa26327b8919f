import type { LaunchType } from './launch.ts';

/** What the user asks for, whichever kind of resource says it. */
export interface Desired {
  generation: number;
  deleting: boolean;
  /** It is a cluster with no job of its own. */
  session?: boolean;
  /** Absent while the spec is invalid, which leaves whatever runs alone. */
  target?: Target;
  /** What is wrong with an invalid spec. */
  errors?: string;
  /** The fields that are accepted and not honoured. */
  warnings?: string;
  policy: Policy;
  requests: Requests;
}

/** The part of a spec whose change needs a new release. */
export interface Target {
  fingerprint: string;
  /** Equal for two specs that differ in parallelism alone. */
  shape: string;
  /** Stands for what shapes the pods beside the spec. One cluster can serve two specs only if this is equal too. */
  backdrop: string;
  parallelism: number;
  /** How many TaskManagers it needs. */
  workers: number;
  /** Its job can change parallelism while it runs. */
  adaptive: boolean;
  /** Flink's own high availability is on, so a job outlives its JobManager. */
  highlyAvailable: boolean;
  /** If absent, the operator submits the job to the version's own cluster. */
  launch?: LaunchType;
  /** How many slots its cluster has before there is a job. If absent, enough for its parallelism. */
  slots?: number;
  /** Only a savepoint is sure to carry state between two versions that differ in this. */
  engine?: string;
  summary: Summary;
}

/** `stopped` means by the operator. */
export const endings = ['finished', 'stopped', 'failed', 'cancelled', 'lost'] as const;
export type Ending = (typeof endings)[number];

/** Shown in status and history; no decision reads it. */
export interface Summary {
  image: string;
  jar: string;
  entryClass: string;
  args: string;
}

export const modes = ['Dual', 'BlueGreen', 'Single'] as const;
export type Mode = (typeof modes)[number];

export const defaultToleratedFailures = 2;

/** Settings that take effect with no restart. */
export interface Policy {
  mode: Mode;
  preflight: boolean;
  /** Warm the new cluster with a job of the operator's before the old job stops. */
  rehearse?: boolean;
  restartOnFailure: boolean;
  /** Where these endings are not to be treated as failures are. */
  restartAfter?: { lost?: boolean; cancelled?: boolean };
  /** A new job that fails is not rolled back. */
  keepsFailedRelease?: boolean;
  onDelete: 'Savepoint' | 'Cancel' | 'Abandon';
  /** What holds up the deletion of a session cluster. */
  deletionAwaits?: { sessionJobs: boolean; jobs: boolean };
  /** Where the first job starts from, and the way out when no safe state can be found. */
  initialState?: string;
  /** Updates carry no state over. */
  stateless: boolean;
  allowNonRestoredState: boolean;
  /** The oldest checkpoint that may stand in for a savepoint that failed. */
  maxCheckpointAgeMs: number;
  mayStartEmpty: boolean;
  /** Aborts the release in flight and holds back later ones. */
  holdReleases: boolean;
  gates: Gates;
  suspended: boolean;
  /** A suspension ends the job as an update would, and not always with a savepoint. */
  suspendsLikeUpdate?: boolean;
  /** What carries state over an update that stops the old job. */
  updateFrom: 'savepoint' | 'checkpoint';
  /** Where a change of parallelism alone is made. If absent: in place for an adaptive job, otherwise on a new cluster. */
  rescale?: 'inPlace' | 'newCluster';
  restore?: Restore;
  /** How long a cluster outlives a job that is not restarted. If absent: not at all when suspended, else for ever. */
  idleClusterMs?: Partial<Record<Ending, number>>;
  /** When a job that runs is restarted all the same. */
  health?: {
    maxRestarts: number;
    windowMs: number;
    /** The least time to allow for a checkpoint. The job's own interval and timeout may call for more. */
    checkpointWindowMs?: number;
  };
  /** In place of the operator's own, for a new cluster and a new job each. */
  startMs?: number;
  /** How often a job that has yet to prove itself may fail, and how many of its checkpoints may. */
  toleratedFailures?: number;
  /** How long a job may take to restore its state. If absent, for as long as its tasks are at it. */
  restoreMs?: number;
  /** How many specs of ended releases are kept. If absent, all that history holds. */
  revisionLimit?: number;
  savepoints: SavepointPolicy;
}

/** A start from other state than the newest. It is made once, when its sequence is above all that were made before. */
export interface Restore {
  sequence: number;
  /** Any sequence but the last one counts, except the one that the resource was created with. It needs a path. */
  byChange?: boolean;
  /** If absent, the job starts empty. */
  path?: string;
}

export interface SavepointPolicy {
  native: boolean;
  /** When the next one is due, given when the last was. Absent with no schedule. */
  dueAfter?: (time: number) => number;
  /** With neither limit, none is deleted. */
  maxCount?: number;
  maxAgeMs?: number;
  /** The spec lets a job's checkpoints use the files of the savepoint that it started from. */
  claimed?: boolean;
  /** For a job whose own release names none. */
  directory?: string;
  /** The same as `dueAfter`, for checkpoints. */
  checkpointDueAfter?: (time: number) => number;
  /** The one that ends a job on deletion fires all its timers. */
  drainsOnDelete?: boolean;
  /** Each savepoint, and each checkpoint that is asked for, gets a resource of its own. */
  published?: boolean;
}

/** What a BlueGreen candidate must show. An absent gate is not checked. */
export interface Gates {
  autoPromote: boolean;
  deadlineMs?: number;
  checkpoints?: number;
  soakMs?: number;
  maxRestarts?: number;
  maxBacklog?: number;
  query?: { text: string; min?: number; max?: number };
}

/** Each names the version it is meant for, so a late or left-over request hits nothing. */
export interface Requests {
  promote?: string;
  abort?: string;
  retry?: string;
  tearDown?: string;
  /** Unlike the others, any text: each new value asks for one savepoint. */
  savepoint?: string;
  /** The same, from a second source. */
  savepointControl?: string;
  /** The same, except for the value that the resource was created with. */
  savepointNonce?: string;
  checkpointNonce?: string;
  /** These two name nothing, and hold for as long as they stand. */
  pause?: boolean;
  stayOnDrain?: boolean;
}
