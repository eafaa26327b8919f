// What a mock JobManager tells the autoscaler: a chain of five vertices under a steady load that needs no resize.
export const vertexIds = ['a', 'b', 'c', 'd', 'e'].map((letter) => letter.repeat(32));
const parallelism = 2;
const [recordsPerMs, busyShare] = [1, 0.65];
const partitions = [0, 1, 2, 3].map((index) => `Source__s.KafkaSourceReader.topic.t.partition.${index}.currentOffset`);

function countersAt(ms: number): Record<string, number> {
  return {
    accumulateBusyTimeMs: busyShare * parallelism * ms,
    accumulateIdleTimeMs: (1 - busyShare) * parallelism * ms,
    accumulateBackPressuredTimeMs: 0,
    numRecordsOut: recordsPerMs * ms,
    'Source__s.numRecordsIn': recordsPerMs * ms,
    'Source__s.pendingRecords': ms % 200,
  };
}

/** Returns the part of `/jobs/:id` that describes the vertices of a job that has run for this long. */
export function graphAfter(ms: number, status: string): object {
  const counters = countersAt(ms);
  const metrics = {
    'read-records': counters.numRecordsOut,
    'read-records-complete': true,
    'write-records': counters.numRecordsOut,
    'write-records-complete': true,
    'accumulated-busy-time': counters.accumulateBusyTimeMs,
    'accumulated-idle-time': counters.accumulateIdleTimeMs,
    'accumulated-backpressured-time': 0,
  };
  const common = { status, parallelism, maxParallelism: 128, duration: ms, tasks: { RUNNING: parallelism }, metrics };
  const nodes = vertexIds.map((id, index) => ({
    id,
    inputs: index === 0 ? undefined : [{ id: vertexIds[index - 1], ship_strategy: 'HASH' }],
  }));
  return {
    vertices: vertexIds.map((id, index) => ({ id, name: `operator ${index}`, ...common })),
    plan: { type: 'STREAMING', nodes },
  };
}

/** Returns the reply of `subtasks/metrics`: the metrics that are asked for or, if none is, the names of all. */
export function metricsAfter(ms: number, asked: string | null): object[] {
  const counters = countersAt(ms);
  if (asked === null) return [...Object.keys(counters), ...partitions].map((id) => ({ id }));
  const busy = 1000 * busyShare;
  return asked
    .split(',')
    .map((id) => (id in counters ? { id, sum: counters[id] } : { id, min: busy, avg: busy, max: busy }));
}
