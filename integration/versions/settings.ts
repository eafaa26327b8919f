// Settings that people commonly write, and whether a running JobManager reads them.
import { readFileSync } from 'node:fs';
import { allFlinkVersions, type FlinkVersion } from '../cluster/build/images.ts';
import { optionList } from '../cluster/build/jobs.ts';

/** A value, its newest key and, if it was renamed, its older one. */
const common: [value: string, key: string, olderKey?: string][] = [
  ['rocksdb', 'state.backend.type', 'state.backend'],
  ['true', 'execution.checkpointing.incremental', 'state.backend.incremental'],
  ['filesystem', 'execution.checkpointing.storage', 'state.checkpoint-storage'],
  ['file:///data/checkpoints', 'execution.checkpointing.dir', 'state.checkpoints.dir'],
  ['file:///data/savepoints', 'execution.checkpointing.savepoint-dir', 'state.savepoints.dir'],
  ['2', 'execution.checkpointing.num-retained', 'state.checkpoints.num-retained'],
  ['21kb', 'execution.checkpointing.data-inline-threshold', 'state.storage.fs.memory-threshold'],
  ['8192', 'execution.checkpointing.write-buffer-size', 'state.storage.fs.write-buffer-size'],
  ['false', 'execution.checkpointing.unaligned.enabled', 'execution.checkpointing.unaligned'],
  [
    'true',
    'execution.checkpointing.checkpoints-after-tasks-finish',
    'execution.checkpointing.checkpoints-after-tasks-finish.enabled',
  ],
  ['NO_CLAIM', 'execution.state-recovery.claim-mode', 'execution.savepoint-restore-mode'],
  ['false', 'execution.state-recovery.from-local', 'state.backend.local-recovery'],
  ['false', 'state.changelog.enabled', 'state.backend.changelog.enabled'],
  ['9min', 'state.changelog.periodic-materialize.interval', 'state.backend.changelog.periodic-materialize.interval'],
  ['false', 'state.latency-track.keyed-state-enabled', 'state.backend.latency-track.keyed-state-enabled'],
  ['200', 'state.latency-track.sample-interval', 'state.backend.latency-track.sample-interval'],
  ['/tmp/rocksdb', 'state.backend.rocksdb.localdir', 'state.backend.rocksdb.checkpointdir'],
  ['fixed-delay', 'restart-strategy.type', 'restart-strategy'],
  ['exponential-delay', 'cleanup-strategy.type', 'cleanup-strategy'],
  ['50ms', 'execution.buffer-timeout.interval', 'execution.buffer-timeout'],
  ['true', 'pipeline.operator-chaining.enabled', 'pipeline.operator-chaining'],
  ['21s', 'pekko.ask.timeout', 'akka.ask.timeout'],
  ['20971520b', 'pekko.framesize', 'akka.framesize'],
  ['22s', 'pekko.lookup.timeout', 'akka.lookup.timeout'],
  ['23s', 'pekko.tcp.timeout', 'akka.tcp.timeout'],
  ['16', 'pekko.throughput', 'akka.throughput'],
  ['jm.<job_name>', 'metrics.scope.jm-job', 'metrics.scope.jm.job'],
  ['tm.<job_name>', 'metrics.scope.tm-job', 'metrics.scope.tm.job'],
  ['false', 'security.delegation.tokens.enabled', 'security.kerberos.fetch.delegation-token'],
  [
    '64',
    'execution.batch.adaptive.auto-parallelism.max-parallelism',
    'jobmanager.adaptive-batch-scheduler.max-parallelism',
  ],
  [
    '4min',
    'jobmanager.adaptive-scheduler.submission.resource-wait-timeout',
    'jobmanager.adaptive-scheduler.resource-wait-timeout',
  ],
  ['20000', 'table.exec.rank.topn-cache-size', 'table.exec.topn-cache-size'],
  ['2s', 'execution.checkpointing.interval'],
  ['EXACTLY_ONCE', 'execution.checkpointing.mode'],
  ['9min', 'execution.checkpointing.timeout'],
  ['500ms', 'execution.checkpointing.min-pause'],
  ['1', 'execution.checkpointing.max-concurrent-checkpoints'],
  ['3', 'execution.checkpointing.tolerable-failed-checkpoints'],
  ['RETAIN_ON_CANCELLATION', 'execution.checkpointing.externalized-checkpoint-retention'],
  ['false', 'execution.checkpointing.unaligned.forced'],
  ['0s', 'execution.checkpointing.aligned-checkpoint-timeout'],
  ['true', 'execution.checkpointing.snapshot-compression'],
  ['STREAMING', 'execution.runtime-mode'],
  ['100', 'restart-strategy.fixed-delay.attempts'],
  ['2s', 'restart-strategy.fixed-delay.delay'],
  ['2s', 'restart-strategy.exponential-delay.initial-backoff'],
  ['1min', 'restart-strategy.exponential-delay.max-backoff'],
  ['5', 'restart-strategy.failure-rate.max-failures-per-interval'],
  ['2s', 'cleanup-strategy.exponential-delay.initial-backoff'],
  ['true', 'state.backend.rocksdb.memory.managed'],
  ['0.4', 'state.backend.rocksdb.memory.write-buffer-ratio'],
  ['8mb', 'state.backend.rocksdb.block.cache-size'],
  ['16mb', 'state.backend.rocksdb.writebuffer.size'],
  ['2', 'state.backend.rocksdb.thread.num'],
  ['DEFAULT', 'state.backend.rocksdb.predefined-options'],
  ['ROCKSDB', 'state.backend.rocksdb.timer-service.factory'],
  ['2', 'state.backend.rocksdb.checkpoint.transfer.thread.num'],
  ['true', 'state.backend.rocksdb.metrics.estimate-num-keys'],
  ['0.3', 'taskmanager.memory.managed.fraction'],
  ['0.12', 'taskmanager.memory.network.fraction'],
  ['128mb', 'taskmanager.memory.network.max'],
  ['16mb', 'taskmanager.memory.task.off-heap.size'],
  ['200mb', 'taskmanager.memory.jvm-metaspace.size'],
  // Flink's start script writes these two again, in bytes.
  ['209715200b', 'jobmanager.memory.jvm-metaspace.size'],
  ['104857600b', 'jobmanager.memory.off-heap.size'],
  ['false', 'taskmanager.network.memory.buffer-debloat.enabled'],
  ['2s', 'taskmanager.network.memory.buffer-debloat.target'],
  ['20000', 'taskmanager.network.request-backoff.max'],
  ['4min', 'taskmanager.registration.timeout'],
  ['true', 'taskmanager.jvm-exit-on-oom'],
  ['170000', 'task.cancellation.timeout'],
  ['region', 'jobmanager.execution.failover-strategy'],
  ['20', 'jobmanager.execution.attempts-history-size'],
  ['9000', 'heartbeat.interval'],
  ['60000', 'heartbeat.timeout'],
  ['280000', 'slot.request.timeout'],
  ['40000', 'slot.idle.timeout'],
  ['128', 'pipeline.max-parallelism'],
  ['false', 'pipeline.object-reuse'],
  ['100ms', 'pipeline.auto-watermark-interval'],
  ['true', 'pipeline.generic-types'],
  ['true', 'pipeline.auto-generate-uids'],
  ['child-first', 'classloader.resolve-order'],
  ['false', 'classloader.check-leaked-classloader'],
  ['/tmp', 'io.tmp.dirs'],
  ['6', 'blob.fetch.retries'],
  ['110000', 'web.timeout'],
  ['12', 'web.checkpoints.history'],
  ['true', 'rest.flamegraph.enabled'],
  ['209715200', 'rest.server.max-content-length'],
  ['5', 'rest.server.numThreads'],
  ['jm', 'metrics.scope.jm'],
  ['tm', 'metrics.scope.tm'],
  ['0', 'metrics.latency.interval'],
  ['9000', 'metrics.fetcher.update-interval'],
  ['false', 'metrics.system-resource'],
  ['1h', 'table.exec.state.ttl'],
  ['false', 'table.exec.mini-batch.enabled'],
  ['2s', 'table.exec.mini-batch.allow-latency'],
  ['30s', 'table.exec.source.idle-timeout'],
  ['UTC', 'table.local-time-zone'],
  ['http://s3.test', 's3.endpoint'],
  ['true', 's3.path.style.access'],
];

export function commonSettings(spelling: 'newest' | 'older'): Record<string, string> {
  return Object.fromEntries(common.map(([value, key, older = key]) => [spelling === 'newest' ? key : older, value]));
}

/** For each option, the keys that it is read from, in order. They come from Flink's own classes, not from the operator. */
async function optionsOf(version: FlinkVersion): Promise<string[][]> {
  const lines = readFileSync(await optionList(version), 'utf8')
    .trim()
    .split('\n');
  // Some options have a deprecated twin with no older keys, which Flink no longer reads.
  return lines.filter((line) => !lines.some((other) => other.startsWith(`${line} `))).map((line) => line.split(' '));
}

/** Those of the written settings whose value this version would not find in a JobManager's configuration. */
export async function unreadSettings(
  version: FlinkVersion,
  written: Record<string, string>,
  actual: Record<string, string>,
): Promise<string[]> {
  const [own, ofAll] = [await optionsOf(version), (await Promise.all(allFlinkVersions.map(optionsOf))).flat()];
  return Object.entries(written).flatMap(([key, value]) => {
    const names = new Set(ofAll.filter((keys) => keys.includes(key)).flat());
    // A plugin's setting, or one that this version lacks, must arrive as it was written.
    const tried = own.find(([first]) => first === key) ??
      own.find((keys) => keys.some((each) => names.has(each))) ?? [key];
    const found = tried.map((each) => actual[each]).find((each) => each !== undefined);
    // Flink shows no value for a key with the word `token` in it.
    return found === value || (key.includes('token') && found === '******')
      ? []
      : `${key}: ${found} in place of ${value}`;
  });
}
