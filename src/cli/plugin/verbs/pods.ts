// logs and ui: they find the pods, and kubectl itself does the rest, with the same credentials.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { sides, type Version } from '../../../../machines/index.ts';
import { jobManagerProcesses } from '../../../controller/context/pods.ts';
import type { KubeObject } from '../../../kube/api.ts';
import { labelSelector } from '../../../kube/paths.ts';
import { labels, type Role } from '../../../workload/labels.ts';
import { type Application, requireMemory } from '../application.ts';
import { clusterOfPod, find, pinnedOf, podsOf } from '../lookup.ts';
import { podOf } from '../overview.ts';
import type { Session } from '../session.ts';
import { revisionOf, toned } from '../wording.ts';

export interface LogsOptions {
  side?: string;
  taskmanager?: boolean;
  follow?: boolean;
  previous?: boolean;
  tail?: number;
  container?: string;
}

export async function logs(session: Session, name: string, options: LogsOptions): Promise<number> {
  const { side, taskmanager, follow, previous, tail = -1, container } = options;
  const app = requireMemory(await find(session, name));
  const version = versionOn(app, side);
  const role = taskmanager ? 'taskmanager' : 'jobmanager';
  const pods = await podsIn(session, app, version, role);
  return exitCodeOf(
    kubectl(session, 'inherit', [
      'logs',
      `--selector=${selectorLike(pods)}`,
      `--tail=${tail}`,
      `--max-log-requests=${pods.length * 2}`,
      `--prefix=${pods.length > 1}`,
      `--follow=${follow === true}`,
      `--previous=${previous === true}`,
      ...(container ? [`--container=${container}`] : []),
    ]),
  );
}

/** Selects pods by the labels that they really have, since an adopted pod lacks ours. */
function selectorLike([pod]: KubeObject[]): string {
  const all = pod?.metadata.labels ?? {};
  const ours: string[] = [labels.application, labels.cluster, labels.role];
  const real = Object.entries(all).filter(([key]) => ours.includes(key) === labels.owner in all);
  return labelSelector(Object.fromEntries(real));
}

export async function ui(
  session: Session,
  name: string,
  { side, port }: { side?: string; port?: number },
): Promise<number> {
  const app = requireMemory(await find(session, name));
  const version = versionOn(app, side);
  const pods = await podsIn(session, app, version, 'jobmanager');
  const [jobManager] = jobManagerProcesses(pods);
  if (!jobManager) {
    const states = pods.map(podOf).map((pod) => `${pod.name} is ${pod.state}`);
    throw new Error(`no JobManager of ${revisionOf(version)} is running: ${states.join(', ')}`);
  }
  const { namespace, uid = '' } = app.resource.metadata;
  const { restPort, restTls } = app.kind.release(
    { name: app.name, namespace, uid },
    await pinnedOf(session, app, version),
  );
  // Flink's UI asks for no password and runs any jar, so it is never offered beyond this machine.
  const forward = ['port-forward', '--address=127.0.0.1', `pod/${jobManager.pod}`, `${port ?? ''}:${restPort}`];
  const child = kubectl(session, 'pipe', forward);
  if (child.stdout) {
    createInterface(child.stdout).on('line', (line) => {
      const address = /^Forwarding from (\S+)/.exec(line)?.[1];
      if (!address) return;
      const link = toned('strong', `${restTls ? 'https' : 'http'}://${address}`);
      session.terminal.say([`Flink's UI for ${revisionOf(version)} is at `, link, ' until Ctrl-C.']);
    });
  }
  return exitCodeOf(child);
}

function versionOn({ context: { memory }, name }: Application, wanted: string | undefined): Version {
  const present = sides.flatMap((side) => (memory[side] ? { side, version: memory[side] } : []));
  const found = present.find(
    ({ side, version }) => wanted === undefined || wanted === side || wanted === version.colour,
  );
  if (found) return found.version;
  if (present.length === 0) throw new Error(`${name} has no cluster; see \`kubectl flink get ${name}\``);
  const names = present.map(({ side, version }) => (version.colour ? `${side} (${version.colour})` : side));
  throw new Error(`${name} has no ${wanted} version; it has: ${names.join(', ')}`);
}

async function podsIn(session: Session, app: Application, version: Version, role: Role): Promise<KubeObject[]> {
  const pods = (await podsOf(session, app)).filter(
    (pod) => clusterOfPod(pod) === version.cluster && pod.metadata.labels?.[labels.role] === role,
  );
  if (pods.length > 0) return pods;
  throw new Error(`${revisionOf(version)} has no ${role} pod; see \`kubectl flink get ${app.name}\``);
}

function kubectl({ flags, namespace }: Session, stdout: 'inherit' | 'pipe', args: string[]): ChildProcess {
  const shared = Object.entries({ kubeconfig: flags.kubeconfig, context: flags.context, namespace });
  const given = shared.flatMap(([flag, value]) => (value ? `--${flag}=${value}` : []));
  return spawn('kubectl', [...args, ...given], { stdio: ['inherit', stdout, 'inherit'] });
}

/** A signal counts as success, since that is how a port forward or a followed log is meant to end. */
async function exitCodeOf(child: ChildProcess): Promise<number> {
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const stop = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of signals) process.on(signal, stop);
  try {
    const [code] = (await once(child, 'close')) as [number | null];
    return child.killed ? 0 : (code ?? 1);
  } catch (cause) {
    throw new Error('kubectl could not be run; put it on the PATH', { cause });
  } finally {
    for (const signal of signals) process.off(signal, stop);
  }
}
