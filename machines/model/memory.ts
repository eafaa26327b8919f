import type { Ending, Mode, Restore, Target } from './desired.ts';
import type { Cause, Snapshot } from './observed.ts';

/** All that the machine remembers between passes. It is stored in status, so every name here is a stored format. */
export interface MachineMemory {
  /** When the current phase began. */
  since: number;
  /** When the current step gives up or, while backing off, goes on. */
  deadline?: number;
  /** How many releases have begun. */
  releases: number;
  /** Owns the stream. */
  live?: Version;
  /** Is being released. */
  candidate?: Version;
  /** Ran beside the live version and is being stopped. */
  outgoing?: Version;
  /** The latest release, if it did not go live. It is not tried again until the user acts. */
  failure?: Failure;
  /** Ended releases, newest first. */
  history: HistoryEntry[];
  /** The sequence of the last restore that went live. */
  restored?: number;
  savepoints?: Savepoints;
  /** Present while a node with one of its job's pods is to be removed. */
  drain?: Drain;
  moves?: Moves;
}

/** The memory of the drain machine. */
export interface Drain {
  state: 'holding' | 'checkpointing' | 'allowing';
  node: string;
  cluster: string;
  /** When the state began. */
  since: number;
  /** Why evictions are not held back any longer. */
  why?: string;
  /** The id of the checkpoint that was newest when a last one was asked for. */
  checkpointToBeat?: number;
}

export interface Moves {
  /** When the latest few began. */
  begunAt: number[];
  /** Why this cluster could not be moved. That is not tried again while its node is to be removed. */
  failure?: { cluster: string; message: string };
}

/** The memory of the savepoint machine. */
export interface Savepoints {
  /** Newest first. */
  kept: SavepointEntry[];
  /** One that is being taken on request or by the schedule. */
  taking?: { trigger: string; job: string; request?: string };
  /** The path of one that is being deleted. */
  pruning?: string;
  /** When the schedule last had its turn. */
  scheduledAt?: number;
  /** The latest request that was dealt with. */
  answer?: { request: string; path?: string; error?: string };
  /** Why the latest one failed. */
  error?: string;
  /** The requests that still stand and were dealt with. */
  answered?: string[];
  /** How many there have been. */
  count?: number;
  checkpointNonce?: string;
  /** When the schedule of checkpoints last had its turn. */
  checkpointAt?: number;
  /** Yet to be placed. */
  orders?: SnapshotRequest[];
}

/** A savepoint to publish or, with no path, a checkpoint to take. Its time makes it unique. */
export interface SnapshotRequest {
  at: number;
  cause: SavepointEntry['cause'];
  path?: string;
}

export interface SavepointEntry {
  path: string;
  at: number;
  job: string;
  /** `Stop` ended its job, and `Copy` started a BlueGreen candidate. */
  cause: 'Request' | 'Schedule' | 'Stop' | 'Copy';
  /** When Flink last failed to delete it. */
  resistedAt?: number;
}

export type Side = 'live' | 'candidate' | 'outgoing';
export type Colour = 'blue' | 'green';

/** One release of the application: a pinned spec, a cluster to run it on, and its job. */
export interface Version extends Target {
  /** Names the pinned spec. It is also the id of the version's first cluster, unless it took over another's. */
  id: string;
  number: number;
  generation: number;
  mode: Mode;
  allowNonRestoredState: boolean;
  /** It was released to start from this. */
  restore?: Restore;
  colour?: Colour;
  createdAt: number;
  /** The cluster it should have. An id that was given up is never used again. */
  cluster: string;
  /** It should have no cluster for now. */
  parked?: boolean;
  /** Its cluster is one small JobManager, there only to check the release. */
  trial?: boolean;
  /** It is the live version once more, under the same id, on its way to other nodes. */
  moves?: boolean;
  /** A job of this version has proved itself. */
  proven?: boolean;
  /** Its job runs beside the live one. */
  overlaps?: boolean;
  /** All its gates have passed at once, so it has met their deadline for good. */
  vetted?: boolean;
  /** Its `main` has been seen to take long, so its check and its launches get more time. */
  slowMain?: boolean;
  /** Its `main` cannot be held, and only a first run gives the same operator ids. Each job needs a new JobManager. */
  unstableIds?: boolean;
  /** Where its next job starts. Absent until there has been state: the spec says where to start. */
  resume?: RestorePoint;
  blocked?: NoSafeState;
  /** Jobs that ended early in a row, for the back-off. */
  restarts?: number;
  job?: Job;
}

/** No safe state was found, so no job may start. */
export interface NoSafeState {
  message: string;
  /** There is none, as opposed to one that could not be looked for. */
  certain: boolean;
  /** What the spec said at the time, so that a new value can be told from a forgotten one. */
  initialState?: string;
}

export type RestorePoint = { kind: 'empty' } | { kind: 'savepoint' | 'checkpoint'; path: string };

/** Recorded before it is submitted. It may be running until it has an `end`. */
export interface Job {
  id: string;
  cluster: string;
  from: RestorePoint;
  submittedAt: number;
  /** The JobManager processes that ran when it was last known to be there. */
  hosts: string[];
  /** The container that ran it, if it is embedded and no other may. */
  container?: string;
  /** It is embedded, and its JobManager has never started. */
  dormant?: boolean;
  /** The JobManager has listed it. */
  accepted?: boolean;
  refused?: boolean;
  /** It was seen finished, which deletes its checkpoints. */
  finished?: boolean;
  /** It was seen failed, which its JobManager may not live to repeat. */
  failed?: boolean;
  /** Since when its JobManager has not listed it. */
  missingSince?: number;
  /** The newest checkpoint seen; there may be a newer one. */
  checkpoint?: Snapshot;
  /** It takes periodic checkpoints. This is noted only while it has none. */
  periodic?: boolean;
  /** It owns the state that it started from, which then outlives it only if its checkpoints do. */
  claimed?: 'retained' | 'unretained';
  /** Its `main` tried to start another job, which Flink refused. */
  secondJob?: boolean;
  /** Failures up to this time were tolerated as part of its start. */
  provedAt?: number;
  /** When all its tasks first ran, or ran again after a long restore. This is noted only under a health policy. */
  runningSince?: number;
  /** The id of the checkpoint that was newest when an update asked for a last one. */
  checkpointToBeat?: number;
  savepoint?: { trigger: string; stops: boolean; attempt: number };
  /** Its state is not wanted, so nothing needs to be found once it is over. */
  disposable?: boolean;
  /** Its state was given up as too old, so a checkpoint with a higher id than this is wanted after all. */
  keepsNewerThan?: number;
  /** We are cancelling it for a release. */
  makesWay?: boolean;
  /** What went wrong with it. */
  fault?: Cause;
  end?: JobEnd;
}

export interface JobEnd {
  how: Ending;
  at: number;
  /** It left newer state than it started from, so it may have committed output. */
  advanced: boolean;
}

export interface Failure extends Cause {
  /** The version that failed. */
  id: string;
  fingerprint: string;
  /** Any other generation is tried again. Absent when the user turned this very release down. */
  generation?: number;
  /** The sequence of the restore that it was to make. */
  restore?: number;
  /** Its gates as they last stood. */
  gates?: GateReport[];
}

export type Outcome = 'Deployed' | 'Failed' | 'RolledBack' | 'Aborted' | 'Superseded';

export interface HistoryEntry {
  id: string;
  number: number;
  image: string;
  outcome: Outcome;
  at: number;
  message?: string;
  startedFrom?: string;
  /** The savepoint that its job was stopped with. */
  stoppedWith?: string;
}

export interface GateReport {
  name: 'checkpoints' | 'soak' | 'restarts' | 'caughtUp' | 'query';
  status: 'Pending' | 'Passed' | 'Failed' | 'Unmeasurable';
  message: string;
}
