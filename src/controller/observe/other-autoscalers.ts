// Whether a HorizontalPodAutoscaler scales the resource too. KEDA works through one as well.
import type { MachineMemory } from '../../../machines/index.ts';
import { resourceTypes } from '../../kube/api.ts';
import { messageOf } from '../../util/log.ts';
import type { ReconcileContext } from '../context/context.ts';
import type { Caches } from '../runtime/ports.ts';

const relistMs = 60_000;

interface Listing {
  at: number;
  /** The name of each HorizontalPodAutoscaler, by that of the resource that it targets. */
  names: Promise<Map<string | undefined, string>>;
}

/** For each kind's controller, the newest listing of each namespace. All resources there share it. */
const listings = new WeakMap<Caches, Map<string, Listing>>();

/** Returns the name of one that targets the resource. It never rejects, and asks nothing during a release. */
export async function otherAutoscalerOf(ctx: ReconcileContext, memory: MachineMemory): Promise<string | undefined> {
  const { ports, owner } = ctx;
  const byNamespace = listings.get(ports.caches) ?? new Map<string, Listing>();
  listings.set(ports.caches, byNamespace);
  const [last, now] = [byNamespace.get(owner.namespace), ports.clock.elapsed()];
  const isDue = !memory.candidate && now - (last?.at ?? -Infinity) >= relistMs;
  if (isDue) byNamespace.set(owner.namespace, { at: now, names: list(ctx, last) });
  return (await byNamespace.get(owner.namespace)?.names)?.get(owner.name);
}

/** If the list fails, the last one stands. A Role that was written for an earlier operator may lack the right. */
async function list({ ports, owner }: ReconcileContext, last: Listing | undefined): Listing['names'] {
  try {
    const all = await ports.kube.list(resourceTypes.HorizontalPodAutoscaler, owner.namespace, {});
    return new Map(
      all.flatMap(({ metadata, spec }) => {
        const target = (spec as { scaleTargetRef?: { kind?: string; name?: string } } | undefined)?.scaleTargetRef;
        return target?.kind === ports.kind.type.kind ? [[target.name, metadata.name] as const] : [];
      }),
    );
  } catch (error) {
    ports.log.debug('HorizontalPodAutoscalers cannot be listed', { error: messageOf(error) });
    return last?.names ?? new Map();
  }
}
