import type { CleanUpRequest, RecordFiles, RecordRequest } from './helper/record-types.ts';

/**
 * One JobManager's REST API, reduced to what the operator needs. Each call is tried once and has a deadline. A call
 * that rejects says nothing about its outcome; an answer from Flink is a return value.
 */
export interface JobManager {
  overview(): Promise<{ slots: number; freeSlots: number; taskManagers: number; version?: string; commit?: string }>;
  /** Never cached by Flink, unlike `checkpoints` and `failures`. */
  jobs(): Promise<JobSummary[]>;
  /** Rejects while Flink does not know them: the job is unknown, initialising, or waiting for slots with no graph. */
  checkpoints(jobId: string): Promise<CheckpointStatistics>;
  failures(jobId: string): Promise<JobFailures>;
  /** How often Flink has restarted the job. Undefined until it has fetched its metrics. */
  restarts(jobId: string): Promise<number | undefined>;
  /** How old Flink's cached answers can be, from its effective configuration: all, or those about checkpoints. */
  cacheLifetimeMs(only?: 'checkpoints'): Promise<number>;
  /**
   * Runs the program's `main`, unless that is under way, and answers once it is held inside `execute`. With a `check`, its
   * job must be able to take the state over and keep it, as far as that can be told.
   */
  hold(program: Program, main: MainName, check?: StateCheck): Promise<Verdict>;
  /** Lets a held `main` start its job. Undefined if none is held and the JobManager has no such job. */
  start(program: Program, main: MainName, launch: Launch): Promise<Verdict | undefined>;
  /** Ends a held `main` with no job started. Resolves too if there is none. */
  drop(program: Program, main: MainName): Promise<void>;
  /** Runs, saves and restores the warm-up job. It is refused only if the savepoint directory cannot be written to. */
  rehearse(rehearsal: Rehearsal): Promise<Verdict>;
  /** Submits a program whose `main` cannot be held. A job id that is already taken counts as accepted. */
  run(program: Program, launch: Launch): Promise<Verdict>;
  /** Whether Flink's SQL planner made the job. */
  isSql(jobId: string): Promise<boolean>;
  /** Safe to repeat with one trigger id. */
  triggerSavepoint(jobId: string, trigger: string, options: SavepointOptions): Promise<Verdict>;
  /** Undefined when Flink does not know the trigger, or no longer does. */
  savepoint(jobId: string, trigger: string): Promise<SavepointStatus | undefined>;
  /** Deletes a savepoint's files. One that is not there counts as deleted. */
  disposeOfSavepoint(path: string): Promise<{ error?: string }>;
  /**
   * Asks a job under the adaptive scheduler for the parallelism that the program would have, and resolves to that of
   * each vertex. Undefined if the job cannot adapt, or the program would have another graph.
   */
  adapt(
    jobId: string,
    program: Program,
    main: MainName,
    state: StateCheck,
  ): Promise<Record<string, number> | undefined>;
  /** Does the same for vertices that are named. Undefined if the job cannot adapt, or lacks one of them. */
  adaptVertices(jobId: string, vertices: Record<string, number>): Promise<Record<string, number> | undefined>;
  /** The names of the job's vertices, by id. */
  vertexNames(jobId: string): Promise<Record<string, string>>;
  /** Undefined unless all its tasks run. */
  layout(jobId: string): Promise<JobLayout | undefined>;
  isBatch(jobId: string): Promise<boolean | undefined>;
  /** Whether the `main` that started this job tried to start another, as the JobManager's log tells. */
  droppedSecondJob(jobId: string): Promise<boolean>;
  /** Best effort: resolves too if Flink refuses. False if Flink has no such call, as before 1.17. */
  triggerCheckpoint(jobId: string): Promise<boolean>;
  /** Takes a full checkpoint. Flink names the request, so the answer is kept only in this process. */
  fullCheckpoint(jobId: string): Promise<SavepointStatus>;
  /** Resolves too if the job has ended or is unknown. */
  cancel(jobId: string): Promise<void>;
  /** Records waiting at the job's sources; undefined when no source reports them. */
  backlog(jobId: string): Promise<number | undefined>;
  /** The graph and counters of a streaming job. Undefined for a batch job, and while Flink shows no graph. */
  load(jobId: string, query: LoadQuery): Promise<LoadReading | undefined>;
  /** Whether the job can take other sizes while it runs. */
  canAdapt(jobId: string): Promise<boolean>;
  /** Has the helper list checkpoint storage, with the JobManager's own file systems and credentials. */
  findNewestState(query: StateQuery): Promise<StateFinding>;
  /** Has the helper write one entry of the state record, if one is given, and then read all. It is safe to repeat. */
  syncRecord(request: RecordRequest): Promise<RecordFiles>;
  /** Has the helper delete the files of jobs that no retained state refers to, and resolves to those jobs' ids. */
  cleanUp(request: CleanUpRequest): Promise<{ removed: string[]; error?: string }>;
}

export interface SavepointOptions {
  stop: boolean;
  /** In the state backend's own format. Flink before 1.15 has only the canonical one. */
  native?: boolean;
  /** The directory to use in place of the cluster's. */
  directory?: string;
  /** Before it stops, the job fires all its event-time timers. */
  drain?: boolean;
}

export interface JobLayout {
  /** By vertex. */
  parallelism: Record<string, number>;
  /** The addresses of the TaskManagers that run its tasks. */
  hosts: string[];
}

export interface LoadQuery {
  /** Also read how unevenly each vertex's subtasks are loaded, which takes a call for each. */
  skew: boolean;
  /** Also read the TaskManagers' heap and garbage collection. */
  memory: boolean;
  /** Also read how much of each memory pool is used. */
  use?: boolean;
  /** The deadline of each call, if not the usual one. */
  timeoutMs?: number;
}

export interface LoadReading {
  /** Every vertex comes after its inputs. */
  vertices: VertexShape[];
  /** By vertex. One that has finished, or whose counters are incomplete, has none. */
  counters: Record<string, VertexCounters>;
  /** The worst TaskManager's share of time in garbage collection, and of its heap. */
  memory?: { gc?: number; heap?: number };
  /** The most that any TaskManager uses of each pool, in bytes. Absent unless all three are known. */
  use?: { heap: number; managed: number; metaspace: number };
}

export interface VertexShape {
  id: string;
  name: string;
  parallelism: number;
  maxParallelism: number;
  slotGroup?: string;
  inputs: { id: string; strategy: string }[];
  partitions?: number;
  finished?: boolean;
}

/** Counted since the vertex's tasks started. The times are means over its subtasks. */
export interface VertexCounters {
  clockMs: number;
  recordsIn: number;
  recordsOut: number;
  busyMs?: number;
  backPressuredMs: number;
  backlog?: number;
  lagMs?: number;
  skew?: { max: number; min: number };
}

export interface Program {
  jar: string;
  /** Where the JobManager fetches the jar from, if it has none of that name. Empty if the class is Flink's own. */
  source?: string;
  /** Present if an argument names a variable. Here `$(NAME)` is a variable, and `$$` is a dollar sign. */
  argsToFill?: string[];
  /** HTTP headers for the request that fetches the jar. */
  headers?: Record<string, string>;
  /** A folder whose jars go with it, as in application mode. */
  libraries?: string;
  /** The JobManager outlives the job, so the jar is removed once it is of no more use. */
  transient?: boolean;
  /** The job's own settings, over the cluster's. */
  settings?: Record<string, string>;
  /** Those of its settings that the operator added, and that may be left out where Flink takes none. */
  optionalSettings?: string[];
  /** The claim mode of the cluster's settings, which Flink 1.15 takes only from the request. */
  claimMode?: string;
  entryClass: string;
  args: string[];
  parallelism: number;
}

/** Tells one held `main` from the others of a JobManager. An owner has one at a time. */
export interface MainName {
  owner: string;
  version: string;
}

export interface StateCheck {
  /** The newest state of this job is meant or, if none is found, `path`. */
  job?: StateQuery;
  path?: string;
  /** The new job will start from some state, whether or not any is named here. */
  restores?: boolean;
  /** That very state will be restored, with any records in flight, and not a savepoint that is yet to be taken. */
  asItIs?: boolean;
  allowNonRestoredState?: boolean;
  /** The helper will start the job, and so can give the SQL planner's operators the ids that the state has. */
  renumbers?: boolean;
  /** The names of the old job's vertices, by id. */
  names: Record<string, string>;
}

export interface Rehearsal {
  /** Tells the warm-up job's savepoint folder from other applications'. */
  owner: string;
  parallelism: number;
  savepointDirectory?: string;
  native: boolean;
  /** The job will restore nothing, and may have no store to write to. */
  withoutSavepoint?: boolean;
}

export interface Launch {
  jobId: string;
  restorePath?: string;
  allowNonRestoredState: boolean;
  /** No request with this id was sent before, so a duplicate can only come from the program itself. */
  isFirstTry?: boolean;
}

export type Verdict = Acceptance | ({ accepted: false } & Refusal);

export interface Refusal {
  reason: RefusalReason;
  message: string;
  /** The edit of the resource that would help. The message does not name it, since its field differs by kind. */
  remedy?: 'dropUnmappedState' | 'lowerParallelism' | 'skipRehearsal';
}

export interface Acceptance {
  accepted: true;
  /** The job runs, and Flink refused another that its `main` tried to start. */
  secondJob?: boolean;
  /** Why its `main` cannot be held on this JobManager. */
  unheld?: string;
  /** Its `main` cannot be held, and gives other operator ids each time that one JobManager runs it. */
  unstableIds?: boolean;
}

export type RefusalReason =
  | 'JarNotFound'
  | 'EntryClassNotFound'
  | 'MainFailed'
  | 'StateIncompatible'
  | 'StateNotFound'
  | 'StateAtRisk'
  | 'ClaimModeRequired'
  | 'StoreUnwritable'
  | 'Refused';

export interface JobSummary {
  id: string;
  name?: string;
  state: string;
  startedAt: number;
  /** Changes whenever the job changes state, so it reveals a restart between two polls. */
  changedAt: number;
  tasks: { total: number; running: number; finished: number; initializing?: number };
}

export interface CheckpointStatistics {
  /** The job takes periodic checkpoints. */
  periodic: boolean;
  /** Flink is known to delete the checkpoints when the job is cancelled. */
  unretained?: boolean;
  /** The job has taken ownership of the state that it started from. */
  claimed?: 'retained' | 'unretained';
  /** After this long with no checkpoint, the job has missed more of them than it tolerates. */
  overdueAfterMs?: number;
  inProgress?: boolean;
  /** Why the latest one that failed did so. */
  lastFailure?: string;
  /** Counts savepoints too. */
  completed: number;
  failed: number;
  restored: number;
  /** The newest checkpoint that this job completed itself. It has a path only if it outlives a cancel or failure. */
  latest?: { id: number; at: number; path?: string };
  /** The newest savepoint that this job took itself. Flink before 1.12 does not say whether it stopped the job. */
  latestSavepoint?: { id: number; at: number; path: string; stoppedJob?: boolean };
  /** Its latest start from state. A checkpoint in the JobManager's memory has no path. */
  restoredFrom?: { path?: string; at: number };
  /** The size of the newest checkpoint. */
  bytes?: number;
  /** How far the savepoint under way has come. */
  saving?: { tasks: number; tasksDone: number; bytes: number };
}

export interface JobFailures {
  /** Stops rising past `web.exception-history-size`, 16 by default. */
  count: number;
  /** The number of failures, with the tasks that failed in one attempt counted as one. */
  attempts?: number;
  lastAt?: number;
  /** One line: the innermost exception of the latest failure. */
  rootCause?: string;
  /** A few of the failures before the latest, newest first. */
  earlier?: { at: number; rootCause: string }[];
}

export type SavepointStatus =
  { status: 'running' } | { status: 'completed'; path: string } | { status: 'failed'; message: string };

export interface StateQuery {
  jobId: string;
  /** From the job's own spec. Where one is absent, the helper uses the JobManager's configuration. */
  checkpointDirectory?: string;
  savepointDirectory?: string;
  /** A checkpoint of the job that was seen earlier. Its siblings are searched too, as `main` can set the directory. */
  knownCheckpoint?: string;
  /** The finding is to say when the state was written. */
  timed?: boolean;
}

export type StateFinding =
  /** The checkpoint or savepoint with the highest id that has its `_metadata`. The optional fields are for a savepoint. */
  | {
      status: 'found';
      id: number;
      path: string;
      /** Absent if its metadata does not say, as in Flink 1.15. */
      stoppedJob?: boolean;
      /** By the clock of the storage. */
      writtenAt?: number;
      /** The newest checkpoint before it, or `unknown` if there is no directory to look in. */
      checkpoint?: { id: number; path: string } | 'unknown';
    }
  /** `rootExists`: the checkpoint directory itself is there, which shows that this JobManager sees that store. */
  | { status: 'empty'; rootExists: boolean }
  /** Asking again will not help: no checkpoint directory is set, or the helper cannot be uploaded or run. */
  | { status: 'unsearchable'; message: string };

/** Where a JobManager listens. It comes from a pod's status, never from a spec. */
export interface JobManagerAddress {
  namespace: string;
  pod: string;
  ip: string;
  port: number;
  tls?: RestTls;
}

export interface RestTls {
  /** PEM. The JobManager's certificate must be one of these, or be signed by one. */
  authorities: string[];
  /** A name that it must have too. */
  serverName?: string;
  /** Shown to a JobManager that asks for it. */
  client?: { cert: string; key: string };
}

export type ConnectJobManager = (address: JobManagerAddress) => JobManager;
