import type {
  CheckpointStatistics,
  JobFailures,
  JobLayout,
  JobSummary,
  Program,
  SavepointStatus,
} from '../../../src/flink/jobmanager.ts';
import { overridesKey } from '../../../src/apis/shared/autoscaler.ts';
import type { FlinkCluster } from './cluster.ts';
import type { Process } from './process.ts';
import { argument, cannotSnapshot, custodyOf, ledger, stateUidOf } from './program.ts';
import { type Snapshot, spelt } from './state-store.ts';
import { vertexIds } from './traffic.ts';
import type { World } from './world.ts';

const endStates = ['FINISHED', 'FAILED', 'CANCELED'];

/** A Flink job: a position in the stream, and output that each checkpoint commits. */
export class Job {
  readonly id: string;
  cluster: FlinkCluster;
  program: Program;
  readonly from: Snapshot | undefined;
  readonly startedAt: number;
  readonly periodic: boolean;
  readonly retained: boolean;
  /** Somebody other than the operator ended it. */
  endedFromOutside = false;
  /** `LOST` while no JobManager has it. */
  state = 'CREATED';
  /** It consumed the whole of a bounded stream. */
  ranToItsEnd = false;
  /** Its newest checkpoint, whichever JobManager completed it. */
  checkpoint: Snapshot | undefined;
  /** What its present JobManager has counted. */
  statistics!: CheckpointStatistics;
  failures!: JobFailures;
  readonly #world: World;
  #changedAt = 0;
  #total = 0;
  #workers: Process[] = [];
  #runningSince: number | undefined;
  /** The position that its tasks started from. */
  #base = 0;
  #lastRunningAt = -Infinity;
  #orphanedUntil = 0;
  #nextId: number;
  #restoring = false;
  /** The state that it started from, for as long as it owns that. */
  #claimed: Snapshot | undefined;
  /** The parallelism of the vertices that do not follow the program's. */
  #sizes: Record<string, number>;
  /** What the adaptive scheduler was last asked for. */
  #required: Record<string, number> | undefined;
  /** Its savepoints that no checkpoint has followed yet. */
  #uncommitted: Snapshot[] = [];
  /** Rises with each change of state, which voids what was under way. */
  #attempt = 0;
  readonly #savepoints = new Map<(status: SavepointStatus) => void, { stop: boolean }>();

  constructor(world: World, cluster: FlinkCluster, { id, program, from }: Pick<Job, 'id' | 'program' | 'from'>) {
    this.#world = world;
    this.id = id;
    this.cluster = cluster;
    this.program = program;
    this.from = from;
    this.startedAt = world.time.now;
    this.periodic = 'execution.checkpointing.interval' in cluster.config;
    const { claims, retained } = custodyOf(program, cluster.config);
    this.retained = retained;
    this.#claimed = claims ? from : undefined;
    this.#nextId = (from?.id ?? 0) + 1;
    this.#countFromZero();
    const overrides = program.settings?.[overridesKey] ?? cluster.config[overridesKey];
    const pairs = world.ignoresOverrides ? [] : (overrides?.split(',') ?? []).map((pair) => pair.split(':'));
    this.#sizes = Object.fromEntries(pairs.map(([vertex, size]) => [vertex, Number(size)]));
  }

  sizeOf(vertex: string): number {
    return this.#sizes[vertex] ?? this.program.parallelism;
  }

  /** The slots that it takes. */
  get width(): number {
    return Math.max(...Object.values(vertexIds).map((vertex) => this.sizeOf(vertex)));
  }

  /** The slots that it asks for. */
  get slotsWanted(): number {
    return Math.max(this.width, ...Object.values(this.#required ?? {}));
  }

  get ended(): boolean {
    return endStates.includes(this.state);
  }

  /** A JobManager is trying to run it. */
  get active(): boolean {
    return !this.ended && this.state !== 'LOST';
  }

  /** Tasks outlive their JobManager until they miss its heartbeat. */
  get mayWrite(): boolean {
    return this.active || (this.#world.time.now < this.#orphanedUntil && this.#workers.some(({ alive }) => alive));
  }

  get restoring(): boolean {
    return this.#restoring;
  }

  get running(): boolean {
    return this.#runningSince !== undefined;
  }

  ranWithoutBreakSince(time: number): boolean {
    return this.running && this.#runningSince! <= time;
  }

  ranSince(time: number): boolean {
    return this.running || this.#lastRunningAt >= time;
  }

  summary(): JobSummary {
    const total = this.#total;
    const tasks = {
      total,
      running: this.running ? total : 0,
      finished: this.state === 'FINISHED' ? total : 0,
      initializing: this.#restoring ? total : 0,
    };
    return { id: this.id, state: this.state, startedAt: this.startedAt, changedAt: this.#changedAt, tasks };
  }

  /** Starts it, or starts it again from its newest checkpoint. */
  schedule(): void {
    if (this.state === 'LOST') this.#countFromZero();
    if (this.cluster.highlyAvailable) this.cluster.recoverable.add(this);
    const state = this.checkpoint ?? this.from;
    if (state) this.statistics.restoredFrom = { path: state.path, at: this.#world.time.now };
    if (state) this.statistics.restored++;
    this.statistics.claimed = this.#claimed && (this.retained ? 'retained' : 'unretained');
    // With no checkpoints a sink has no transactions to abort.
    if (this.periodic) for (const savepoint of this.#uncommitted) savepoint.abandoned = true;
    this.#total = this.width;
    this.#workers = [];
    this.#orphanedUntil = 0;
    this.#become('RUNNING');
    this.takeSlots();
    this.cluster.leader?.process.provideWorkers();
  }

  moveTo(cluster: FlinkCluster): this {
    const { application, owner, createdAt, config } = this.cluster;
    this.cluster = cluster.seenBy({ application, owner, createdAt, config });
    return this;
  }

  takeSlots(): void {
    const { cluster, width } = this;
    const served = cluster.leader?.jobs.get(this.id) === this && cluster.slots >= width;
    if (this.state !== 'RUNNING' || this.#workers.length > 0 || !served) return;
    // Flink takes any of them. The newest are those that a Deployment would remove first.
    const needed = Math.ceil(width / Number(cluster.config['taskmanager.numberOfTaskSlots']));
    this.#workers = cluster.taskManagers.slice(-needed);
    this.#later(this.#world.random.between(100, 700), () => this.#restore());
  }

  #restore(): void {
    const { troubles, random } = this.#world;
    const usualMs = troubles.has('slowRestores') ? random.between(25_000, 70_000) : 0;
    const ms = Number(argument(this.program, '--restore-seconds') ?? 0) * 1000 || usualMs;
    if (ms === 0 || !(this.checkpoint ?? this.from)) return this.#runTasks();
    this.#restoring = true;
    // Flink counts each checkpoint that it cannot start meanwhile as failed.
    if (this.periodic) this.statistics.failed += 5;
    this.#later(ms, () => this.#runTasks());
  }

  /** The adaptive scheduler restarts it from its newest checkpoint, which counts as no failure. */
  adapt(parallelism: number): void {
    const { time, random, troubles } = this.#world;
    if (troubles.has('stuckRescale')) return;
    time.after(random.between(200, 4000), () => {
      if (!this.running || this.program.parallelism === parallelism || this.cluster.slots < parallelism) return;
      this.program = { ...this.program, parallelism };
      this.schedule();
    });
  }

  /** The same for vertices that are named. It waits for as long as it takes to get the slots. */
  require(sizes: Record<string, number>): void {
    const { time, random, troubles } = this.#world;
    this.#required = sizes;
    this.cluster.leader?.process.provideWorkers();
    const adapt = (): void => {
      if (
        this.#required !== sizes ||
        !this.active ||
        Object.entries(sizes).every(([id, size]) => this.sizeOf(id) === size)
      )
        return;
      const mustWait =
        troubles.has('stuckRescale') || !this.running || this.cluster.slots < Math.max(...Object.values(sizes));
      if (mustWait) return void time.after(1000, adapt);
      this.#sizes = sizes;
      this.schedule();
    };
    time.after(random.between(200, 4000), adapt);
  }

  layout(): JobLayout | undefined {
    const hosts = this.#workers.map(({ pod }) => pod.ip);
    const named = Object.fromEntries(Object.values(vertexIds).map((vertex) => [vertex, this.sizeOf(vertex)]));
    return this.running
      ? { parallelism: this.#required ? named : { counter: this.program.parallelism }, hosts }
      : undefined;
  }

  fail(rootCause: string, { forGood = false } = {}): void {
    if (!['CREATED', 'RUNNING'].includes(this.state)) return;
    this.failures = { count: Math.min(this.failures.count + 1, 17), lastAt: this.#world.time.now, rootCause };
    const restarts = this.periodic && this.cluster.config['restart-strategy.type'] !== 'none';
    if (forGood || !restarts) return this.#end('FAILED');
    this.#become('RESTARTING');
    this.#later(Math.min(1000 * this.failures.count, 15_000), () => this.schedule());
  }

  cancel(): void {
    if (!this.active || this.state === 'CANCELLING') return;
    const { troubles, random } = this.#world;
    if (troubles.has('lastMomentCheckpoint')) this.completeCheckpoint();
    this.#become('CANCELLING');
    this.#later(troubles.has('stuckCancel') ? 60_000 : random.between(20, 400), () => this.#end('CANCELED'));
  }

  loseJobManager(how: 'killed' | 'terminated'): void {
    if (!this.active) return;
    this.#become('LOST');
    this.#orphanedUntil =
      this.#world.time.now + this.#world.random.pick([1000, 10_000, this.#world.heartbeatTimeoutMs]);
    if (how === 'terminated' && !this.retained && !this.cluster.highlyAvailable) this.#discardState();
  }

  loseTaskManager(process: Process): void {
    if (!this.#workers.includes(process)) return;
    this.#later(this.#world.random.between(0, 3000), () => this.fail(`TaskManager ${process.pod.name} was lost`));
  }

  /** A periodic checkpoint, or one on request. */
  startCheckpoint(): void {
    const { troubles, random } = this.#world;
    if (this.statistics.inProgress || !this.running) return;
    if (this.program.args.includes('--fail-snapshots')) {
      this.statistics.failed++;
      return this.fail('The snapshot was told to fail');
    }
    if (!troubles.has('slowCheckpoints')) return this.completeCheckpoint();
    this.statistics.inProgress = true;
    this.#later(random.between(10_000, 45_000), () => {
      this.statistics.inProgress = false;
      this.completeCheckpoint();
    });
  }

  completeCheckpoint(): void {
    const stopping = [...this.#savepoints.values()].some(({ stop }) => stop);
    if (!this.#canSnapshot || stopping) return;
    if (this.#world.troubles.has('failingCheckpoints')) {
      this.statistics.failed++;
      this.statistics.lastFailure = 'Checkpoint expired before completing';
      return;
    }
    const directory = spelt(this.cluster.config['execution.checkpointing.dir']);
    this.#discardState();
    this.#uncommitted = [];
    this.checkpoint = this.#snapshot('checkpoint', directory && `${directory}/${this.id}/chk-${this.#nextId}`);
    const { id, at, path } = this.checkpoint;
    this.statistics.latest = this.retained && path ? { id, at, path } : { id, at };
  }

  takeSavepoint(stop: boolean, report: (status: SavepointStatus) => void): void {
    const { troubles, random, time } = this.#world;
    const failed = (message: string): void => report({ status: 'failed', message });
    if (!this.#canSnapshot) return failed('Not all required tasks are currently running');
    if ([...this.#savepoints.values()].some((other) => other.stop)) return failed('The job is already being stopped');
    this.#savepoints.set(report, { stop });
    report({ status: 'running' });
    this.#later(troubles.has('slowSavepoints') ? random.between(20_000, 60_000) : random.between(30, 600), () => {
      this.#savepoints.delete(report);
      if (troubles.has('failingSavepoints') || !this.#canSnapshot)
        return failed('Checkpoint expired before completing');
      const directory = spelt(this.cluster.config['execution.checkpointing.savepoint-dir']);
      const path = `${directory}/savepoint-${this.id.slice(0, 6)}-${this.#nextId}`;
      const savepoint = this.#snapshot(stop ? 'stop' : 'copy', path);
      if (!stop) this.#uncommitted.push(savepoint);
      this.statistics.latestSavepoint = { id: savepoint.id, at: time.now, path, stoppedJob: stop };
      if (stop && troubles.has('failingStops')) {
        failed('A savepoint has been created, but the job failed during stopping');
        return this.fail('The job failed during stopping', { forGood: true });
      }
      report({ status: 'completed', path });
      if (stop) this.#end('FINISHED');
    });
  }

  get #canSnapshot(): boolean {
    return this.running && this.#workers.every(({ alive }) => alive) && !cannotSnapshot(this.program);
  }

  get #position(): number {
    const seconds = (this.#world.time.now - this.#runningSince!) / 1000;
    return this.#base + Math.floor(seconds * ledger.recordsPerSecond);
  }

  #runTasks(): void {
    const { time, random, troubles } = this.#world;
    this.#restoring = false;
    this.#runningSince = this.#changedAt = time.now;
    this.#base = (this.checkpoint ?? this.from)?.position ?? 0;
    this.#world.events.emit('running', this);
    if (this.program.args.includes('--fail-on-first-record')) {
      return this.#later(random.between(10, 200), () => this.fail('The first record was told to fail'));
    }
    if (troubles.has('passingFailures') && this.failures.count < 2) {
      return this.#later(random.between(10, 200), () => this.fail('A call timed out'));
    }
    const last = argument(this.program, '--finish-after');
    if (last)
      this.#later((Math.max(Number(last) - this.#base, 1) / ledger.recordsPerSecond) * 1000, () => this.#finish());
    const intervalMs = Number.parseInt(this.cluster.config['execution.checkpointing.interval'] ?? '') * 1000;
    const tick = (): void => {
      this.#later(intervalMs, tick);
      this.startCheckpoint();
    };
    if (this.periodic) this.#later(random.between(100, intervalMs), tick);
  }

  #finish(): void {
    if (this.#workers.some(({ alive }) => !alive)) return;
    if (this.periodic) this.completeCheckpoint();
    this.ranToItsEnd = true;
    this.#end('FINISHED');
  }

  #snapshot(kind: Snapshot['kind'], path: string | undefined): Snapshot {
    const { time, store, events } = this.#world;
    const stateUid = stateUidOf(this.program);
    const snapshot = { id: this.#nextId++, at: time.now, kind, position: this.#position, path, stateUid, job: this };
    store.add(snapshot);
    this.statistics.completed++;
    events.emit('snapshot', snapshot);
    return snapshot;
  }

  #end(state: string): void {
    this.#become(state);
    this.cluster.recoverable.delete(this);
    const newest = this.checkpoint ?? this.#claimed;
    if (state === 'CANCELED' && !this.retained && newest?.path) this.#world.events.emit('discarded', newest, this);
    if (state === 'FINISHED' || !this.retained) this.#discardState();
  }

  #discardState(): void {
    this.#world.store.remove(this.checkpoint);
    this.#world.store.remove(this.#claimed);
    this.#claimed = undefined;
  }

  #become(state: string): void {
    const { time } = this.#world;
    if (this.running) this.#lastRunningAt = time.now;
    this.#runningSince = undefined;
    this.#restoring = this.statistics.inProgress = false;
    this.#attempt++;
    this.state = state;
    this.#changedAt = time.now;
    time.note(
      'flink',
      `job ${this.id.slice(0, 6)} is ${state}${this.checkpoint ? ` (checkpoint ${this.checkpoint.id})` : ''}`,
    );
    for (const report of this.#savepoints.keys()) report({ status: 'failed', message: `The job is ${state}` });
    this.#savepoints.clear();
  }

  #countFromZero(): void {
    const policy = { periodic: this.periodic, unretained: !this.retained, overdueAfterMs: 1_200_000 };
    this.statistics = { ...policy, completed: 0, failed: 0, restored: 0 };
    this.failures = { count: 0 };
  }

  #later(ms: number, run: () => void): void {
    const attempt = this.#attempt;
    this.#world.time.after(ms, () => attempt === this.#attempt && run());
  }
}
