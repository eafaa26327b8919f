import { jobManagerPolicy } from '../../workload/render.ts';
import { type ReconcileContext, runIfChanged } from '../context/context.ts';
import { ensureOptionalObjects } from './objects.ts';

/**
 * Creates the JobManagers' NetworkPolicy, before a release's pods. It is not watched, and is checked again every ten
 * minutes.
 */
export async function reconcileNetworkPolicy(ctx: ReconcileContext, releases: number): Promise<void> {
  const { kind, jobManagerPeers } = ctx.ports;
  if (!jobManagerPeers || kind.host) return;
  const name = `${ctx.owner.name}-${kind.type.kind.toLowerCase()}`;
  await runIfChanged(ctx, { name: 'network policy', inputs: String(releases) }, () =>
    ensureOptionalObjects(ctx, [jobManagerPolicy(ctx.owner, name, jobManagerPeers)], 'network policy'),
  );
}
