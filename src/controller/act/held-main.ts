// The user's `main`, which a JobManager holds inside `execute` between a release's check and the start of its job.
import { openJobOf, sides } from '../../../machines/application/situation.ts';
import type { Memory, Version } from '../../../machines/vocabulary/memory.ts';
import type { JobManager, MainName, Program } from '../../flink/jobmanager.ts';
import { Call } from '../calls.ts';
import type { Pass } from '../context.ts';
import type { HeldMain } from '../scratch.ts';

export const mainNameOf = ({ owner }: Pass, version: Version): MainName => ({ owner: owner.uid, version: version.id });

/** Makes a call that holds the version's `main`, and notes it, so that it can be dropped. */
export async function holding<Result>(
  pass: Pass,
  version: Version,
  { jobManager, program }: { jobManager: JobManager; program: Program },
  hold: (main: MainName) => Promise<Result>,
): Promise<Result> {
  const { heldMains } = pass.scratch;
  const main = mainNameOf(pass, version);
  const held: HeldMain = { cluster: version.cluster, drop: () => jobManager.drop(program, main) };
  const runningSince = heldMains.get(version.id)?.runningSince ?? pass.ports.clock.elapsed();
  heldMains.set(version.id, { ...held, runningSince });
  const result = await hold(main);
  // A drop may have overtaken the request, so it is noted anew.
  heldMains.set(version.id, held);
  return result;
}

/** One whose JobManager is being removed is left to go with it, so that nothing is thrown into the user's code. */
export function dropUnwantedMains({ scratch, resource, ports }: Pass, memory: Memory): void {
  const versions = sides.flatMap((side) => memory[side] ?? []);
  for (const [id, held] of scratch.heldMains) {
    const version = versions.find((each) => each.id === id && each.cluster === held.cluster);
    if (version && awaitsItsMain(version, memory) && !resource.metadata.deletionTimestamp) continue;
    const stays = ports.kind.host ?? versions.some(({ cluster, trial }) => cluster === held.cluster && !trial);
    if (!stays) scratch.heldMains.delete(id);
    held.dropping ??= new Call(scratch.site, 'drop', 0);
    if (!stays || !held.dropping.due) continue;
    held.dropping.start(async () => {
      await held.drop();
      if (scratch.heldMains.get(id) === held) scratch.heldMains.delete(id);
    });
  }
}

function awaitsItsMain(version: Version, { candidate }: Memory): boolean {
  if (!version.job) return version === candidate;
  const job = openJobOf(version);
  return job !== undefined && !job.accepted && isStartedByHelper(version);
}

export const isStartedByHelper = ({ launch }: Version): boolean => launch === undefined || launch === 'hosted';
