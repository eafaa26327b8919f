// How Flink divides a TaskManager's memory, and the settings that divide it otherwise.
import type { FlinkConfig } from './config.ts';
import { mebibyte, parseSize } from './memory.ts';

/** In bytes, and whole mebibytes. Together they make up the process. */
export interface Pools {
  heap: number;
  managed: number;
  network: number;
  metaspace: number;
  overhead: number;
  offHeap: number;
}

const prefix = 'taskmanager.memory.';
const whole = (bytes: number): number => Math.ceil(bytes / mebibyte) * mebibyte;

function sizeIn(config: FlinkConfig, name: string, usualMib: number): number {
  return parseSize(config[prefix + name] ?? '') ?? usualMib * mebibyte;
}

function numberIn(config: FlinkConfig, key: string, usual: number): number {
  const written = Number.parseFloat(config[key] ?? '');
  return written >= 0 ? written : usual;
}

/** Whether the key sizes a pool that `poolSettings` sizes too. Flink refuses settings that contradict each other. */
export function isPoolKey(key: string): boolean {
  return /^taskmanager\.memory\.((process|flink|task\.heap|jvm-metaspace)\.size|managed\.(size|fraction)|(network|jvm-overhead)\.(min|max|fraction))$/.test(
    key,
  );
}

/** Returns the pools of a process of this size. The heap is what the others leave. */
export function poolsOf(config: FlinkConfig, processBytes: number): Pools {
  const bounded = (name: string, of: number, [leastMib, mostMib]: [number, number]): number => {
    const share = of * numberIn(config, `${prefix}${name}.fraction`, 0.1);
    return whole(
      Math.min(Math.max(share, sizeIn(config, `${name}.min`, leastMib)), sizeIn(config, `${name}.max`, mostMib)),
    );
  };
  const process = whole(processBytes);
  const metaspace = whole(sizeIn(config, 'jvm-metaspace.size', 256));
  const overhead = bounded('jvm-overhead', process, [192, 1024]);
  const flink = process - metaspace - overhead;
  const offHeap = whole(sizeIn(config, 'framework.off-heap.size', 128) + sizeIn(config, 'task.off-heap.size', 0));
  const network = bounded('network', flink, [64, Infinity]);
  const managedShare = flink * numberIn(config, `${prefix}managed.fraction`, 0.4);
  const managed = whole(sizeIn(config, 'managed.size', managedShare / mebibyte));
  return { heap: flink - offHeap - network - managed, managed, network, metaspace, overhead, offHeap };
}

/** Returns the least heap that is of any use: Flink's own part, and 64 MiB for the tasks. */
export function leastHeapOf(config: FlinkConfig): number {
  return whole(sizeIn(config, 'framework.heap.size', 128)) + 64 * mebibyte;
}

/**
 * Returns the bytes of network memory for one channel, and for one input gate or result partition. Fewer buffers than
 * Flink's default are not believed, since Flink 2 no longer reads those settings.
 */
export function networkCostsOf(config: FlinkConfig): { perChannel: number; perGate: number } {
  const segment = sizeIn(config, 'segment-size', 1 / 32);
  const buffers = (name: string, usual: number): number =>
    Math.max(usual, numberIn(config, `taskmanager.network.memory.${name}`, usual));
  return {
    perChannel: segment * buffers('buffers-per-channel', 2),
    perGate: segment * buffers('floating-buffers-per-gate', 8),
  };
}

/** Returns the settings that give exactly these pools. The off-heap settings stay the spec's. */
export function poolSettings({ heap, managed, network, metaspace, overhead, offHeap }: Pools): FlinkConfig {
  const sizes = {
    'process.size': heap + managed + network + metaspace + overhead + offHeap,
    'managed.size': managed,
    'network.min': network,
    'network.max': network,
    'jvm-metaspace.size': metaspace,
    'jvm-overhead.min': overhead,
    'jvm-overhead.max': overhead,
  };
  return Object.fromEntries(Object.entries(sizes).map(([name, bytes]) => [prefix + name, `${bytes / mebibyte}m`]));
}
