import { paths } from '../cluster/paths.ts';
import { start, tied } from '../cluster/process.ts';
import { until } from '../cluster/wait.ts';
import { freePort } from '../harness/operator.ts';
import type { Stage } from '../harness/stage.ts';
import { kill, type Peer, startPeer } from './peers.ts';

/** Puts the peer's CRDs in place of ours, until the next stage opens, and starts it. Resolves to the way to stop it. */
export async function installPeer(
  { kubectl, namespace }: Stage,
  peer: Peer,
  settings: object = {},
): Promise<() => Promise<void>> {
  const crds = `--filename=${peer.crds}`;
  await kubectl.run('delete', crds, '--ignore-not-found', '--timeout=60s');
  await kubectl.run('create', crds);
  await until('the CRDs', () => kubectl.run('wait', '--for=condition=Established', crds));
  const proxyPort = await freePort();
  const lyft = { useKubectlProxy: true, proxyPort, ...settings };
  const children = [startPeer(peer, { kubeconfig: paths.kubeconfig, namespace, folder: paths.logs, lyft })];
  if (peer.name === 'lyft')
    children.push(start(tied(kubectl.command('proxy', `--port=${proxyPort}`)), { stdio: 'ignore' }));
  return async () => {
    await Promise.all(children.map(kill));
  };
}
