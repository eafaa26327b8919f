import { type MachineMemory, sides } from '../../../machines/index.ts';
import type { ParsedResource } from '../../apis/kind.ts';
import { resourceTypes } from '../../kube/api.ts';
import type { ReconcileContext } from '../context/context.ts';
import { revisionName } from '../context/revisions.ts';

/** The answers so far, by parsed resource and version id. */
const answers = new WeakMap<ParsedResource, Map<string, boolean>>();

async function asksForTheSame(ctx: ReconcileContext, id: string): Promise<boolean> {
  const { ports, owner, parsed, cache } = ctx;
  const known = answers.get(parsed) ?? new Map<string, boolean>();
  answers.set(parsed, known);
  if (!known.has(id)) {
    const place = { namespace: owner.namespace, name: revisionName(owner.name, id) };
    const pinned =
      cache.releases.get(id)?.pinned ?? (await ports.kube.get(resourceTypes.ControllerRevision, place))?.data;
    known.set(id, ports.kind.isSameRelease?.(pinned, parsed.valid?.pinned) ?? false);
  }
  return known.get(id) === true;
}

/**
 * Gives the spec's fingerprint to each version that differs from it only in what no longer counts. A longer list of
 * excluded labels thus neither restarts a job nor retries a release that failed.
 */
export async function refingerprinted(ctx: ReconcileContext, memory: MachineMemory): Promise<MachineMemory> {
  const target = ctx.parsed.valid?.target;
  if (!target || !ctx.ports.kind.isSameRelease) return memory;
  const { fingerprint, shape } = target;
  const isRenamed = async (each: { id: string; fingerprint: string }): Promise<boolean> =>
    each.fingerprint !== fingerprint && (await asksForTheSame(ctx, each.id));
  const next = { ...memory };
  for (const side of sides) {
    const version = memory[side];
    if (version && (await isRenamed(version))) next[side] = { ...version, fingerprint, shape };
  }
  if (memory.failure && (await isRenamed(memory.failure))) next.failure = { ...memory.failure, fingerprint };
  return next;
}
