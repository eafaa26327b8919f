// Holds one cluster from outside its namespaces, and removes every trace of it at the end.
// `lifecycle.ts` starts it under the lock and talks to it over Node's IPC channel.
import { once } from 'node:events';
import { chmodSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { nodeEnvironment } from './environment.ts';
import { initOf, inNewNamespaces } from './node/supervise.ts';
import { paths } from './paths.ts';
import { ended, start, tied } from './process.ts';

export interface Order {
  programs: string[];
  images: string;
}

export interface Processes {
  keeper: number;
  /** The first process in the namespaces. Everything in them ends with it. */
  init: number;
}

export type Reply = { ready: true } | { ready: false; log: string };

const order = JSON.parse(process.argv[2] ?? '') as Order;
const reply = (message: Reply): unknown => process.connected && process.send?.(message, () => {});
const removeState = (): void => rmSync(paths.run, { recursive: true, force: true, maxRetries: 5 });

removeState();
for (const folder of [paths.bin, paths.logs, paths.data]) mkdirSync(folder, { recursive: true });
chmodSync(paths.data, 0o777);
for (const program of order.programs) symlinkSync(program, join(paths.bin, basename(program)));

const unshare = start(tied(inNewNamespaces('boot.ts', order.images)), {
  cwd: paths.run,
  env: nodeEnvironment(),
  stdio: ['ignore', 'pipe', 'pipe'],
});

function stop(): void {
  // When init is the one killed, unshare ends only after every process inside has.
  try {
    process.kill(initOf(unshare.pid) || Number(unshare.pid), 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

let ready = false;
let log = '';
unshare.stderr?.setEncoding('utf8').on('data', (text: string) => (log += text));
unshare.stdout?.once('data', () => {
  ready = true;
  writeFileSync(
    paths.processes,
    JSON.stringify({ keeper: process.pid, init: initOf(unshare.pid) } satisfies Processes),
  );
  reply({ ready: true });
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, stop);
// The cluster ends with the process that asked for it, unless that sends word to keep it.
process.on('disconnect', stop).on('message', () => process.off('disconnect', stop));
if (!process.connected) stop();

await once(unshare, 'close');
rmSync(paths.processes, { force: true });
removeState();
if (!ready) reply({ ready: false, log: log || `It exited with ${await ended(unshare)}.` });
if (process.connected) process.disconnect?.();
