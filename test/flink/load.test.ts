import assert from 'node:assert/strict';
import { closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';

const [source, work] = ['a'.repeat(32), 'b'.repeat(32)];
const query = { skew: false, memory: false };

const vertex = (id, parallelism, metrics = {}) => ({
  id,
  name: id[0],
  parallelism,
  maxParallelism: 128,
  status: 'RUNNING',
  duration: 500_000,
  metrics: {
    'read-records': 900,
    'read-records-complete': true,
    'write-records': 450,
    'write-records-complete': true,
    'accumulated-busy-time': 6000,
    'accumulated-idle-time': 12_000,
    'accumulated-backpressured-time': 2000,
    ...metrics,
  },
});

const partition = (index) => `Source__s.KafkaSourceReader.topic.t.partition.${index}.currentOffset`;
const sourceSums = {
  accumulateBusyTimeMs: 1000,
  accumulateIdleTimeMs: 9000,
  accumulateBackPressuredTimeMs: 0,
  numRecordsOut: 900,
  'Source__s.numRecordsIn': 1000,
  'Source__s.pendingRecords': 70,
  [partition(0)]: 1,
  [partition(1)]: 1,
};

async function read({ ofWork = {}, sums = {}, type = 'STREAMING', memory = {} } = {}, asked = query) {
  const all = { ...sourceSums, ...sums };
  const nodes = [{ id: work, inputs: [{ id: source, ship_strategy: 'HASH' }] }, { id: source }];
  const { jobManager, requests } = await mockJobManager({
    'GET /jobs/*': [200, { vertices: [vertex(work, 2, ofWork), vertex(source, 1)], plan: { type, nodes } }],
    'GET /taskmanagers/metrics': ({ query: { get } }) => {
      const found = get.split(',').map((id) => ({ id, max: memory[id.replace('Status.', '')] }));
      return [200, found.some(({ max }) => max === undefined) ? [] : found];
    },
    [`GET /jobs/*/vertices/${work}/subtasks/metrics`]: [
      200,
      [{ id: 'busyTimeMsPerSecond', min: 100, avg: 500, max: 900 }],
    ],
    [`GET /jobs/*/vertices/${source}/subtasks/metrics`]: ({ query: { get } }) => [
      200,
      get
        ? get.split(',').flatMap((id) => (all[id] === undefined ? [] : { id, sum: all[id], avg: all[id] / 2 }))
        : Object.keys(all).map((id) => ({ id })),
    ],
  });
  const first = await jobManager.load(JOB, asked);
  const before = requests.length;
  await jobManager.load(JOB, asked);
  return { ...first, isRead: first !== undefined, calls: requests.length - before };
}

describe("reading a job's load", () => {
  closeMocksAfterEach();

  it("gives each vertex after its inputs, with counters by its own tasks' clock, in one call and one for each source", async () => {
    const { vertices, counters, calls } = await read();
    assert.deepEqual(
      vertices.map(({ id, partitions }) => [id, partitions]),
      [
        [source, 2],
        [work, undefined],
      ],
    );
    assert.deepEqual(counters, {
      [source]: { clockMs: 10_000, busyMs: 1000, backPressuredMs: 0, recordsIn: 1000, recordsOut: 900, backlog: 70 },
      [work]: { clockMs: 10_000, busyMs: 3000, backPressuredMs: 1000, recordsIn: 900, recordsOut: 450 },
    });
    assert.equal(calls, 2);
  });

  it("gives the mean age of a source's last records, unless the source has none", async () => {
    const lagWith = async (sum) =>
      (await read({ sums: { 'Source__s.currentEmitEventTimeLag': sum } })).counters[source].lagMs;
    assert.deepEqual([await lagWith(5000), await lagWith(0), await lagWith(-2)], [2500, 0, undefined]);
  });

  it('gives no counters for a vertex that Flink has not fetched in full', async () => {
    assert.deepEqual(Object.keys((await read({ ofWork: { 'read-records-complete': false } })).counters), [source]);
    assert.deepEqual(Object.keys((await read({ sums: { 'Source__s.pendingRecords': undefined } })).counters), [work]);
  });

  it('takes a backlog that the source does not know for none reported, and not for 0', async () => {
    const { backlog, recordsIn } = (await read({ sums: { 'Source__s.pendingRecords': -1 } })).counters[source];
    assert.deepEqual([backlog, recordsIn], [undefined, 1000]);
  });

  it('has no busy time for a legacy source', async () => {
    assert.equal((await read({ sums: { accumulateBusyTimeMs: 'NaN' } })).counters[source].busyMs, undefined);
  });

  it('reads the skew of a vertex with several subtasks', async () => {
    assert.deepEqual((await read({}, { ...query, skew: true })).counters[work].skew, { max: 1.8, min: 0.2 });
  });

  it("reads the TaskManagers' memory, also where Flink lacks the metric of garbage collection", async () => {
    const heap = { 'JVM.Memory.Heap.Used': 30, 'JVM.Memory.Heap.Max': 120 };
    const others = { 'Flink.Memory.Managed.Used': 0, 'JVM.Memory.Metaspace.Used': 9 };
    const asked = { ...query, memory: true, use: true };
    const { memory, use } = await read({ memory: { ...heap, ...others } }, asked);
    assert.deepEqual([memory.heap, use], [0.25, { heap: 30, managed: 0, metaspace: 9 }]);
    assert.equal((await read({ memory: heap }, asked)).use, undefined);
  });

  it('leaves a batch job alone', async () => assert.equal((await read({ type: 'BATCH' })).isRead, false));
});
