import { type Memory, sides } from '../../../machines/index.ts';
import type { Reading } from '../../apis/kind.ts';
import { resourceTypes } from '../../kube/api.ts';
import type { Pass } from '../context/context.ts';
import { revisionName } from '../context/revisions.ts';

/** For each reading, by a version's id. */
const answers = new WeakMap<Reading, Map<string, boolean>>();

async function asksForTheSame(pass: Pass, id: string): Promise<boolean> {
  const { ports, owner, reading, scratch } = pass;
  const known = answers.get(reading) ?? new Map<string, boolean>();
  answers.set(reading, known);
  if (!known.has(id)) {
    const place = { namespace: owner.namespace, name: revisionName(owner.name, id) };
    const pinned =
      scratch.releases.get(id)?.pinned ?? (await ports.kube.get(resourceTypes.ControllerRevision, place))?.data;
    known.set(id, ports.kind.isSameRelease?.(pinned, reading.valid?.pinned) ?? false);
  }
  return known.get(id) === true;
}

/**
 * A version that differs from the spec only in what no longer counts takes the spec's fingerprint. So a longer list of
 * excluded labels neither restarts a job nor retries a release that failed.
 */
export async function refingerprinted(pass: Pass, memory: Memory): Promise<Memory> {
  const target = pass.reading.valid?.target;
  if (!target || !pass.ports.kind.isSameRelease) return memory;
  const { fingerprint, shape } = target;
  const isRenamed = async (each: { id: string; fingerprint: string }): Promise<boolean> =>
    each.fingerprint !== fingerprint && (await asksForTheSame(pass, each.id));
  const next = { ...memory };
  for (const side of sides) {
    const version = memory[side];
    if (version && (await isRenamed(version))) next[side] = { ...version, fingerprint, shape };
  }
  if (memory.failure && (await isRenamed(memory.failure))) next.failure = { ...memory.failure, fingerprint };
  return next;
}
