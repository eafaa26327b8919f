import { paths } from '../cluster/paths.ts';
import { start, tied } from '../cluster/process.ts';
import { until } from '../cluster/wait.ts';
import { diagnose } from '../harness/diagnosis.ts';
import { freePort, type OperatorOptions } from '../harness/operator.ts';
import { Stage } from '../harness/stage.ts';
import { kill, type Peer, startPeer } from './peers.ts';

/** Puts the peer's CRDs in place of ours, until the next stage opens, and starts it. Resolves to the way to stop it. */
async function installPeer(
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

/** Lends a stage of its own, with the peer running beside it if there is one. It resolves once all pods have gone. */
export async function onStage<T>(
  options: OperatorOptions,
  { peer, settings }: { peer?: Peer; settings?: object },
  use: (stage: Stage) => Promise<T>,
): Promise<T> {
  const stage = new Stage(options);
  const close = (): void => stage.close();
  let stopPeer: (() => Promise<void>) | undefined;
  process.on('exit', close);
  try {
    await stage.open();
    // In native mode Flink makes pods itself.
    const account = `--serviceaccount=${stage.namespace}:default`;
    await stage.kubectl.run('create', 'rolebinding', 'flink', '--clusterrole=cluster-admin', account);
    stopPeer = peer && (await installPeer(stage, peer, settings));
    return await use(stage);
  } catch (error) {
    console.error(await diagnose(stage));
    throw error;
  } finally {
    await stopPeer?.();
    process.off('exit', close);
    close();
    await stage.kubectl.run('wait', '--for=delete', 'pods', '--all', '--timeout=60s');
  }
}
