import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { paths } from '../paths.ts';
import { type Command, ended, lastLines, main, run, start } from '../process.ts';
import { until } from '../wait.ts';
import { mainNode, type NodeLayout } from './layout.ts';

let ready = false;

/** Holds a component's process id, as its own node sees it. */
export const pidFile = (node: NodeLayout, program: string): string => join(node.folder, `${program}.pid`);

/** A component that ends during start-up fails it. Later it is started again, as on a real node. */
async function supervise(node: NodeLayout, command: Command): Promise<never> {
  const [program] = command;
  const file = join(paths.logs, node === mainNode ? `${program}.log` : `${node.name}-${program}.log`);
  const log = openSync(file, 'a');
  for (;;) {
    const child = start(command, { stdio: ['ignore', log, log] });
    writeFileSync(pidFile(node, program), String(child.pid));
    const code = await ended(child);
    if (!ready) throw new Error(`${program} exited with ${code}:\n${lastLines(readFileSync(file, 'utf8'), 20)}`);
    await sleep(1000);
  }
}

export function launch(node: NodeLayout, commands: Command[]): void {
  for (const command of commands) void main(() => supervise(node, command));
}

export function answers(...command: Command): Promise<string> {
  return until(command.join(' '), () => run(command), { everyMs: 500 });
}

export function reportReady(): void {
  ready = true;
  console.log('ready');
}

/** Anywhere else, to set up a node would change the machine itself. */
export function hasNewNamespaces(): boolean {
  return process.pid === 2 && process.ppid === 1;
}

/** The command that runs a program as the first of a node's own namespaces. tini reaps containerd's shims. */
export function inNewNamespaces(program: string, ...args: string[]): Command {
  const namespaces = ['--net', '--mount', '--pid', '--uts', '--ipc', '--mount-proc', '--fork', '--kill-child'];
  return ['unshare', ...namespaces, 'tini', '--', process.execPath, join(import.meta.dirname, program), ...args];
}

/** The first process in the namespaces that this `unshare` made. Everything in them ends with it. */
export function initOf(unshare: number | undefined): number {
  return Number(readFileSync(`/proc/${unshare}/task/${unshare}/children`, 'utf8'));
}
