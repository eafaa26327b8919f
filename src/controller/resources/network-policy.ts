import { jobManagerPolicy } from '../../workload/render.ts';
import { keepUp, type Pass } from '../context/context.ts';
import { ensureAccessories } from './objects.ts';

/** It comes before a release's pods. It is not watched, and is looked at again every ten minutes. */
export async function keepNetworkPolicy(pass: Pass, releases: number): Promise<void> {
  const { kind, jobManagerPeers } = pass.ports;
  if (!jobManagerPeers || kind.host) return;
  const name = `${pass.owner.name}-${kind.type.kind.toLowerCase()}`;
  await keepUp(pass, { name: 'network policy', inputs: String(releases) }, () =>
    ensureAccessories(pass, [jobManagerPolicy(pass.owner, name, jobManagerPeers)], 'network policy'),
  );
}
