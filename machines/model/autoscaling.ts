// What the autoscaler is told, what it observes and what it remembers. Rates are in records a second.
import type { Cause } from './observed.ts';

/** The user's settings. A timing that is absent follows from what a resize of this job costs. */
export interface AutoscalerPolicy {
  /** Sizes are recommended and not applied. */
  adviceOnly: boolean;
  /** Whether only advice is given at that time. */
  isExcluded?: (time: number) => boolean;
  minParallelism: number;
  maxParallelism: number;
  /** A vertex that is already outside the bounds may stay there. */
  boundsStretch?: boolean;
  /** The share of its time that a subtask should be busy, and the band in which nothing is done. */
  utilisation: { target: number; min?: number; max?: number };
  /** The time in which a backlog should be gone. With 0, backlog is disregarded. */
  catchUpMs?: number;
  /** The slots of one of the spec's TaskManagers. */
  taskSlots: number;
  /** Any change gives up the sizes and all that was learnt. */
  resetNonce?: number;
  stabilisationMs?: number;
  windowMs?: number;
  scaleDownAfterMs?: number;
  /** The downtime to assume for a resize, and the most that a measured one may count for. */
  downtime?: { assumedMs?: number; isMeasured?: boolean; limitMs?: number };
  /** No vertex shrinks while a backlog is older than this. */
  backlogThresholdMs?: number;
  /** The largest share of a vertex's parallelism that one step adds or removes. */
  maxStep?: { up?: number; down?: number };
  /** Which subtask's busy time counts. If absent, the busiest one's. */
  aggregator?: 'max' | 'avg' | 'min';
  excludedVertices?: string[];
  /** How a size is fitted to key groups or partitions. If absent, it is the least that gives the capacity. */
  alignment?: 'evenlySpread' | 'balanced' | 'off';
  /** When a source's throughput under backlog replaces the capacity that its busy time gives. */
  observedRate?: { backlogMs?: number; switchThreshold?: number; minObservations?: number };
  /** The least share of its expected gain that growth must bring, and whether less is undone. */
  effectiveness?: { threshold?: number; isEnforced?: boolean };
  /** How capacities that were measured at other sizes are kept and used. */
  history?: {
    isUsed?: boolean;
    minObservations?: number;
    minCoefficient?: number;
    maxCount?: number;
    maxAgeMs?: number;
  };
  /** Above these shares of time in garbage collection, or of the heap, nothing is resized. */
  memoryPressure?: { gc?: number; heap?: number };
  /** Each resize also fits a TaskManager's memory to what the job uses. */
  memoryTuning?: MemoryTuning;
  /** The most TaskManagers that a quota allows. */
  maxTaskManagers?: number;
  /** The time before the same advice is repeated. */
  eventIntervalMs?: number;
  /** The deadline of a call for metrics. */
  timeoutMs?: number;
}

/** How a TaskManager's memory is divided, in bytes. Together the pools make up its process. */
export interface MemoryPools {
  heap: number;
  managed: number;
  network: number;
  metaspace: number;
  /** The JVM's overhead and the off-heap memory, which are never tuned. */
  overhead: number;
  offHeap: number;
}

export interface MemoryTuning {
  /** The share that is added to what was measured. */
  headroom: number;
  /** A job that uses managed memory gets all that the other pools leave. */
  maximisesManaged: boolean;
  /** The heap grows as the TaskManagers become fewer, since each then holds more state. */
  compensatesShrinking: boolean;
  /** The pools of the spec's TaskManager. Their sum is never exceeded. */
  pools: MemoryPools;
  leastHeap: number;
  /** The network memory that one channel, and one side of an edge, takes. */
  network: { perChannel: number; perGate: number };
  /** Returns Flink's settings for these pools. */
  settingsFor: (pools: MemoryPools) => Record<string, string>;
}

/** The most that any TaskManager has used of a pool, in bytes. */
export type MemoryUse = Pick<MemoryPools, 'heap' | 'managed' | 'metaspace'>;

/** The autoscaler's output, which is laid over the spec when a version is rendered. It is part of no fingerprint. */
export interface Sizes {
  /** The parallelism of each vertex, by id. */
  vertices: Record<string, number>;
  slots: number;
  taskManagers: number;
  /** The `taskmanager.memory.*` settings that were tuned for these very sizes. */
  memory?: Record<string, string>;
}

export interface Vertex {
  id: string;
  name: string;
  parallelism: number;
  maxParallelism: number;
  /** Its slot sharing group. Flink before 1.19 does not say. */
  slotGroup?: string;
  /** `strategy` is Flink's ship strategy, such as HASH or FORWARD. */
  inputs: { id: string; strategy: string }[];
  /** For a source that reads Kafka or Pulsar. */
  partitions?: number;
  finished?: boolean;
}

/** A vertex's counters since its tasks started. The times are means over its subtasks. */
export interface Counters {
  /** For how long its tasks had run when Flink read the counters. Flink's answers lag, so our clock would not do. */
  clockMs: number;
  recordsIn: number;
  recordsOut: number;
  /** Absent for a legacy source, which does not measure it. */
  busyMs?: number;
  backPressuredMs: number;
  /** The records that wait at a source, if it reports them. */
  backlog?: number;
  /** The age of the last record that a source emitted, by its timestamp, as a mean over the subtasks. */
  lagMs?: number;
  /** The busy time of the busiest and the idlest subtask, as multiples of the mean. */
  skew?: { max: number; min: number };
}

/** The counters of every vertex that has not finished, by id. An incomplete reading makes no sample. */
export type LoadSample = Record<string, Counters>;

/** What has been read of a job since its tasks last started. */
export interface JobLoad {
  /** Every vertex comes after its inputs. */
  vertices: Vertex[];
  /** Oldest first. */
  samples: LoadSample[];
  /** Flink can change the job's sizes while it runs. */
  adapts: boolean;
  /** The worst TaskManager's shares. They are read only under a threshold. */
  memory?: { gc?: number; heap?: number };
  /** The peak of all samples. It is read only for memory tuning. */
  peakUse?: MemoryUse;
}

/** The memory of the autoscaler's machine. The sizes that are in force are the live version's. */
export interface Autoscaling {
  state: 'measuring' | 'resizing' | 'verifying';
  /** The resize that is under way, or is being verified. */
  resize?: Resize;
  /** What each vertex managed when fully busy, at the sizes that it has had. Newest first. */
  capacities?: Record<string, Capacity[]>;
  /** What the last resize cost. */
  cost?: { inPlace: boolean; downtimeMs: number; leadMs: number };
  /** A vertex that gained nothing by growing. It does not grow again before `until`. */
  ceiling?: Limit & { until: number; count: number };
  /** Why the last resize failed. None begins before `retryAt`. */
  failure?: { message: string; count: number; retryAt: number };
  /** Flink refused a resize in place for this job. */
  refusedBy?: string;
  /** When the job last shrank, and how often in a row it had to grow again soon after. */
  shrunk?: { at: number; regrets: number };
  advice?: { at: number; vertices: Record<string, number> };
  resetNonce?: number;
  /** An earlier operator ignored the autoscaler's key in this generation, so only advice is given until an edit. */
  ignoredIn?: number;
  /** How many resizes have ended well. */
  resizes?: number;
  /** What keeps the job from the size that it needs. */
  limit?: Limit;
  /** Statistics for status and metrics. No decision reads them. */
  figures?: VertexFigures[];
}

export interface Capacity {
  parallelism: number;
  rate: number;
  at: number;
}

export interface Limit extends Cause {
  vertex?: string;
}

export interface Resize {
  /** `undo` goes back after a resize that failed or did not help, and `reset` goes back to the spec. */
  purpose: 'grow' | 'shrink' | 'undo' | 'reset';
  /** The id of the version that it is for. */
  version: string;
  /** If absent, the spec's own size. */
  to?: Sizes;
  from?: Sizes;
  inPlace: boolean;
  decidedAt: number;
  stoppedAt?: number;
  /** For each vertex that grows: its capacity before, and the one that is expected. */
  expected?: Record<string, { before: number; after: number }>;
  /** The application's machine writes this if the resize fails. */
  fault?: string;
}

export interface VertexFigures {
  id: string;
  name: string;
  parallelism: number;
  recommended: number;
  /** The share of its time that the busiest subtask is busy. */
  load?: number;
  /** The rate at which records arrive for it, and the rate that it could manage. */
  demand?: number;
  capacity?: number;
  backlog?: number;
}
