import { type FlinkVersion, isBefore } from './version.ts';

export type Process = 'jobmanager' | 'taskmanager';

export const mebibyte = 2 ** 20;

/** With Flink's default pools, a smaller process has next to no heap, or is refused at start-up. */
export const smallestProcessBytes: Record<Process, number> = {
  jobmanager: 768 * mebibyte,
  taskmanager: 1024 * mebibyte,
};

/** Before 1.11 a process is sized by its heap, and from then on as a whole. */
export function sizesByHeap(version: FlinkVersion | undefined): boolean {
  return isBefore(version, 1, 11);
}

export function memoryKey(process: Process, version: FlinkVersion | undefined): string {
  return sizesByHeap(version) ? `${process}.heap.size` : `${process}.memory.process.size`;
}

export function formatSize(bytes: number): string {
  return `${Math.floor(Math.round(bytes) / 1024)}k`;
}

/** Flink's sizes are binary whatever their spelling: `1g`, `1 gb` and `1 gibibytes` are the same. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+) *(?:([kmgt])(?:b|[ie]bibytes)?|b|bytes)?$/.exec(text.toLowerCase());
  if (!match) return undefined;
  return Number(match[1]) * 1024 ** (match[2] ? 'kmgt'.indexOf(match[2]) + 1 : 0);
}
