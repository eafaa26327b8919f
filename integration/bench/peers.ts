// Other operators, which are built outside this project and named on the command line.
import type { ChildProcess } from 'node:child_process';
import { openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, ended, start, tied } from '../cluster/process.ts';

export const peerNames = ['lyft', 'apache', 'spotify'] as const;
export type PeerName = (typeof peerNames)[number];

export interface Peer {
  name: PeerName;
  executable: string;
  /** A file or a folder. */
  crds: string;
}

export interface Setting {
  kubeconfig: string;
  namespace: string;
  /** For its log and its configuration. */
  folder: string;
  /** Over the defaults of Lyft's operator. */
  lyft?: object;
}

function commandOf({ name, executable }: Peer, { namespace, folder, lyft }: Setting): Command {
  if (name !== 'lyft') return [executable];
  const file = join(folder, `lyft-${namespace}.yaml`);
  writeFileSync(file, JSON.stringify({ operator: { limitNamespace: namespace, ...lyft } }));
  return [executable, '--config', file];
}

export function startPeer(peer: Peer, setting: Setting): ChildProcess {
  const { kubeconfig, namespace, folder } = setting;
  const own = {
    lyft: {},
    // Without the last it takes itself to be outside the cluster, and looks for every JobManager on localhost.
    apache: { OPERATOR_NAME: 'peer', OPERATOR_NAMESPACE: namespace, KUBERNETES_SERVICE_HOST: 'kubernetes.default' },
    spotify: { FLINK_OPERATOR_ENABLE_WEBHOOKS: 'false' },
  };
  const log = openSync(join(folder, `${peer.name}-${namespace}.log`), 'a');
  const env = { PATH: process.env.PATH, KUBECONFIG: kubeconfig, ...own[peer.name] };
  return start(tied(commandOf(peer, setting)), { env, stdio: ['ignore', log, log] });
}

export async function kill(child: ChildProcess): Promise<void> {
  child.kill('SIGKILL');
  await ended(child);
}
