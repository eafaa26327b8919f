import { readFileSync } from 'node:fs';

export interface ProcessorTimes {
  busy: number;
  idle: number;
  /** A virtual machine had work, and its host ran something else. */
  stolen: number;
}

/** Of the whole machine, in clock ticks since it started. */
export function processorTimes(): ProcessorTimes {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  const [user = 0, nice = 0, system = 0, idle = 0, ioWait = 0, irq = 0, softIrq = 0, stolen = 0] = ticks;
  return { busy: user + nice + system + irq + softIrq, idle: idle + ioWait, stolen };
}

/** In percent. */
export function sharesSince(before: ProcessorTimes, now = processorTimes()): ProcessorTimes {
  const [busy, idle, stolen] = [now.busy - before.busy, now.idle - before.idle, now.stolen - before.stolen];
  const percent = (busy + idle + stolen) / 100;
  return { busy: busy / percent, idle: idle / percent, stolen: stolen / percent };
}
