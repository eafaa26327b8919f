// The user's `main`, which a JobManager holds inside `execute` between a release's check and the start of its job.
import { activeJobOf, type MachineMemory, sides, traitsOf, type Version } from '../../../machines/index.ts';
import type { MainName, Program } from '../../flink/jobmanager.ts';
import type { HeldMain } from '../context/cache.ts';
import { podsIn } from '../context/cluster-objects.ts';
import type { ReconcileContext } from '../context/context.ts';
import type { JobManagerConnection } from '../context/jobmanager.ts';
import { jobManagerProcesses } from '../context/pods.ts';
import { Call } from '../runtime/calls.ts';

export const mainNameOf = ({ owner }: ReconcileContext, version: Version): MainName => ({
  owner: owner.uid,
  version: version.id,
});

/** Makes a call that holds the version's `main`, and notes it, so that it can be dropped. */
export async function holdMain<Result>(
  ctx: ReconcileContext,
  version: Version,
  { connection, program }: { connection: JobManagerConnection; program: Program },
  hold: (main: MainName) => Promise<Result>,
): Promise<Result> {
  const { heldMains } = ctx.cache;
  const main = mainNameOf(ctx, version);
  const held: HeldMain = {
    cluster: version.cluster,
    host: connection.process.token,
    drop: () => connection.jobManager.drop(program, main),
  };
  const runningSince = heldMains.get(version.id)?.runningSince ?? ctx.ports.clock.elapsed();
  heldMains.set(version.id, { ...held, runningSince });
  const result = await hold(main);
  // The entry is set again, since a drop may have overtaken the request and removed it.
  heldMains.set(version.id, held);
  return result;
}

/**
 * Drops each held `main` whose release was given up. One whose JobManager is being removed is left to go with it, so
 * that nothing is thrown into the user's code.
 */
export function dropUnwantedMains(ctx: ReconcileContext, memory: MachineMemory): void {
  const { cache, resource, ports } = ctx;
  const versions = sides.flatMap((side) => memory[side] ?? []);
  for (const [id, held] of cache.heldMains) {
    const version = versions.find((each) => each.id === id && each.cluster === held.cluster);
    if (version && awaitsItsMain(version, memory) && !resource.metadata.deletionTimestamp) continue;
    const clusterStays = ports.kind.host ?? versions.some(({ cluster, trial }) => cluster === held.cluster && !trial);
    const hostRuns = jobManagerProcesses(podsIn(ctx, held.cluster)).some(({ token }) => token === held.host);
    if (!clusterStays || !hostRuns) {
      cache.heldMains.delete(id);
      continue;
    }
    held.dropping ??= new Call(cache.deps, 'drop', 0);
    if (!held.dropping.due) continue;
    held.dropping.start(async () => {
      await held.drop();
      if (cache.heldMains.get(id) === held) cache.heldMains.delete(id);
    });
  }
}

function awaitsItsMain(version: Version, { candidate }: MachineMemory): boolean {
  if (!version.job) return version === candidate;
  const job = activeJobOf(version);
  return job !== undefined && !job.accepted && !traitsOf(version).startedByPod;
}
