// A queueing model of the job: a topic, a source, a keyed vertex and a sink, each with a cost for each record.
import type { LoadQuery, LoadReading, VertexCounters } from '../../../src/flink/jobmanager.ts';
import type { Job } from './job.ts';
import { Random } from './random.ts';
import type { World } from './world.ts';

export const vertexIds = { source: 'a'.repeat(32), work: 'b'.repeat(32), sink: 'c'.repeat(32) };
type Name = keyof typeof vertexIds;
const names = Object.keys(vertexIds) as Name[];

export interface Load {
  /** Records a second, and a wave around that: its height as a share of the rate, and its period. */
  rate: number;
  wave?: [share: number, periodMs: number];
  /** The rate and each cost vary by up to this share, every few seconds. */
  noise: number;
  /** The milliseconds that one record takes in each vertex. */
  costs: Record<Name, number>;
  /** The share of all records that have one key. */
  hotKey: number;
  /** The system behind the sink takes no more than this rate. */
  sinkLimit: number;
  partitions: number;
  /** Each further subtask of the keyed vertex makes a record cost this share more. */
  contention: number;
  /** The source's reader holds up to this many records, which it leaves out of the backlog that it reports. */
  fetched: number;
  /** Flink has no counters for the keyed vertex. */
  metricsAreMissing: boolean;
  /** The share of its heap that a TaskManager uses. */
  heap: number;
}

const usual: Load = {
  rate: 100,
  noise: 0.05,
  costs: { source: 0.5, work: 12, sink: 1 },
  hotKey: 0,
  sinkLimit: 1e9,
  partitions: 8,
  contention: 0,
  fetched: 0,
  metricsAreMissing: false,
  heap: 0.25,
};

const tickMs = 1000;
const fetchEveryMs = 10_000;

/** The counters of one attempt of a job. */
interface Attempt {
  counters: Record<Name, VertexCounters>;
  /** Flink answers with what it fetched for an earlier request. */
  fetched?: { at: number; counters: Record<Name, VertexCounters> };
}

export class Traffic {
  load = usual;
  backlog = 0;
  /** For each second: the backlog, the width of the keyed vertex, and the TaskManagers that are up. */
  readonly timeline: { at: number; backlog: number; width: number; taskManagers: number }[] = [];
  readonly #world: World;
  readonly #random: Random;
  readonly #attempts = new WeakMap<Job, Attempt>();
  /** How many records came in each tick. */
  readonly #arrivals: number[] = [];
  #uncommitted = 0;
  #wobble = { rate: 1, cost: 1 };
  #flows = false;

  constructor(world: World, seed: number) {
    this.#world = world;
    this.#random = new Random(seed, 7);
    world.events.on('snapshot', () => (this.#uncommitted = 0));
    world.events.on('running', (job) => {
      this.#attempts.delete(job);
      this.backlog += this.#uncommitted;
      this.#uncommitted = 0;
    });
  }

  /** The model runs only once a story or the autoscaler asks for it, since most runs do not need it. */
  change(changes: Partial<Load> = {}): void {
    this.load = { ...this.load, ...changes };
    if (this.#flows) return;
    this.#flows = true;
    const tick = (): void => {
      this.#world.time.after(tickMs, tick);
      this.#advance();
    };
    tick();
  }

  read(job: Job, { skew, memory, use }: LoadQuery): LoadReading {
    this.change();
    const { now } = this.#world.time;
    const attempt = this.#attempts.get(job);
    const shown = attempt?.fetched?.counters;
    if (attempt && now - (attempt.fetched?.at ?? 0) > fetchEveryMs)
      attempt.fetched = { at: now, counters: attempt.counters };
    const known = names.filter((name) => shown && !(name === 'work' && this.load.metricsAreMissing));
    const inputs = {
      source: [],
      work: [{ id: vertexIds.source, strategy: 'HASH' }],
      sink: [{ id: vertexIds.work, strategy: 'REBALANCE' }],
    };
    return {
      vertices: names.map((name) => ({
        id: vertexIds[name],
        name,
        parallelism: job.sizeOf(vertexIds[name]),
        maxParallelism: 128,
        inputs: inputs[name],
        partitions: name === 'source' ? this.load.partitions : undefined,
      })),
      counters: Object.fromEntries(
        known.map((name) => [vertexIds[name], { ...shown![name], skew: skew ? shown![name].skew : undefined }]),
      ),
      memory: memory ? { heap: this.load.heap, gc: 0 } : undefined,
      use: use ? { heap: this.load.heap * 2 ** 29, managed: 0, metaspace: 2 ** 26 } : undefined,
    };
  }

  #advance(): void {
    const { time, jobs } = this.#world;
    const { rate, wave: [height, periodMs] = [0, 1], noise } = this.load;
    const vary = (): number => 1 + (noise * this.#random.between(-1000, 1000)) / 1000;
    if (this.timeline.length % 5 === 0) this.#wobble = { rate: vary(), cost: vary() };
    const arrived = rate * this.#wobble.rate * (1 + height * Math.sin((2 * Math.PI * time.now) / periodMs));
    this.#arrivals.push(arrived);
    this.backlog += arrived;
    const job = jobs.findLast(({ running }) => running);
    if (job) this.#process(job);
    const taskManagers = [...this.#world.clusters.values()].reduce(
      (sum, cluster) => sum + cluster.taskManagers.length,
      0,
    );
    this.timeline.push({ at: time.now, backlog: this.backlog, width: job?.sizeOf(vertexIds.work) ?? 0, taskManagers });
  }

  /** The seconds for which one record keeps the vertex's busiest subtask, and its subtasks on average, at work. */
  #costOf(name: Name, width: number): { busiest: number; mean: number } {
    const { costs, hotKey, partitions, sinkLimit, contention } = this.load;
    const own = (costs[name] * this.#wobble.cost * (name === 'work' ? 1 + contention * (width - 1) : 1)) / 1000;
    const cost = name === 'sink' ? Math.max(own, width / sinkLimit) : own;
    const share = {
      source: Math.ceil(partitions / width) / partitions,
      work: hotKey + ((1 - hotKey) * Math.ceil(128 / width)) / 128,
      sink: 1 / width,
    }[name];
    return { busiest: cost * share, mean: cost / width };
  }

  /** For how long the oldest record of the backlog has waited, up to two minutes. */
  #lagMs(): number {
    let [left, ticks] = [this.backlog, 0];
    for (const arrived of this.#arrivals.slice(-120).toReversed()) {
      if (left <= arrived) return left > 0 ? (ticks + left / arrived) * tickMs : 0;
      [left, ticks] = [left - arrived, ticks + 1];
    }
    return ticks * tickMs;
  }

  #process(job: Job): void {
    const costs = names.map((name) => this.#costOf(name, job.sizeOf(vertexIds[name])));
    const slowest = Math.max(...costs.map(({ busiest }) => busiest));
    const done = Math.min(this.backlog, 1 / slowest);
    this.backlog -= done;
    this.#uncommitted += done;
    const bottleneck = this.backlog > 0 ? costs.findIndex(({ busiest }) => busiest === slowest) : 0;
    const attempt = this.#attempts.get(job);
    const entries = names.map((name, index) => {
      const { clockMs = 0, recordsIn = 0, busyMs = 0, backPressuredMs = 0 } = attempt?.counters[name] ?? {};
      const { busiest, mean } = costs[index]!;
      const busy = tickMs * done * mean;
      const counters: VertexCounters = {
        clockMs: clockMs + tickMs,
        recordsIn: recordsIn + done,
        recordsOut: name === 'sink' ? 0 : recordsIn + done,
        busyMs: busyMs + busy,
        backPressuredMs: backPressuredMs + (index < bottleneck ? tickMs - busy : 0),
        ...(name === 'source' && {
          backlog: Math.max(0, Math.round(this.backlog - this.load.fetched)),
          lagMs: this.#lagMs(),
        }),
        skew: { max: busiest / mean, min: 1 },
      };
      return [name, counters];
    });
    this.#attempts.set(job, { ...attempt, counters: Object.fromEntries(entries) });
  }
}
