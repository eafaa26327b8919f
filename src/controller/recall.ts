import type { Desired } from '../../machines/vocabulary/desired.ts';
import type { Memory } from '../../machines/vocabulary/memory.ts';
import type { Cause } from '../../machines/vocabulary/observed.ts';
import { hasFinalizer } from './act/finalizer.ts';
import type { Pass } from './context.ts';
import { statusOf } from './status.ts';
import { readStored, type Stored } from './stored.ts';
import { takeOver } from './take-over.ts';

const wayOut =
  'Nothing is started, stopped or removed. Restore status.machine from a backup; or, to start afresh, stop the job ' +
  'with a savepoint, name it in the spec, and remove both status.machine and the finalizer';

const unreadable = (problem: string) => ({ cause: { reason: 'MemoryUnreadable', message: `${problem}. ${wayOut}` } });

/** The machine's memory: our own, one made of what another operator left, none for a new resource, or why it is lost. */
export async function recall(
  pass: Pass,
  desired: Desired,
): Promise<{ stored?: Stored; adopted?: Memory } | { cause: Cause }> {
  const { parsed } = pass.scratch;
  const { resourceVersion } = pass.resource.metadata;
  if (parsed && parsed.resourceVersion === resourceVersion) return parsed;
  const { machine } = statusOf(pass);
  if (machine !== undefined) {
    const result = readStored(machine);
    if ('problem' in result) return unreadable(result.problem);
    pass.scratch.parsed = { resourceVersion, ...result };
    return result;
  }
  if (pass.ports.kind.adoption.isForeign(pass.resource)) {
    const result = await takeOver(pass, desired);
    if (!result) return {};
    if ('memory' in result) return { adopted: result.memory };
    return { cause: { reason: 'NotAdopted', message: `${result.problem}. Nothing is started, stopped or removed` } };
  }
  // Our finalizer comes after our first status, so a finalizer with no memory means that the memory was lost.
  return hasFinalizer(pass) ? unreadable('This resource has been run before, and status.machine is missing') : {};
}
