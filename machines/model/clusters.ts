import { activeJobOf, sharesCluster } from './context.ts';
import { traitsOf } from './launch.ts';
import type { Job, MachineMemory, Version } from './memory.ts';

export interface DesiredCluster {
  version: Version;
  /** The application's plain name leads to it. */
  active: boolean;
  /** How much of its cluster should exist. A `trial` is one small JobManager that takes jars. */
  size: 'whole' | 'trial' | 'none';
  /** The latest job of that cluster. */
  job?: Job;
}

/**
 * One for each cluster that should exist, and for a version with none, which keeps its names. Any other cluster of the
 * application is to be removed.
 */
export function desiredClusters(memory: MachineMemory): DesiredCluster[] {
  const { live, candidate, outgoing } = memory;
  if (live && candidate && sharesCluster(memory)) {
    const keepsSize = activeJobOf(live) !== undefined && live.workers > candidate.workers;
    return [desiredCluster(keepsSize ? live : candidate, true, candidate.job ?? live.job)];
  }
  const takesOver = candidate?.job ? !candidate.overlaps : live?.parked && candidate?.mode === 'Single';
  const active = candidate && (!live || takesOver) ? candidate : live;
  // An outgoing version that gave its cluster up needs no other.
  const drainedCluster = outgoing?.cluster === outgoing?.job?.cluster ? outgoing : undefined;
  return [live, candidate, drainedCluster].flatMap((version) =>
    version ? desiredCluster(version, version === active) : [],
  );
}

function desiredCluster(version: Version, active: boolean, latest = version.job): DesiredCluster {
  const job = latest?.cluster === version.cluster ? latest : undefined;
  return { version, active, job, size: sizeOf(version, job) };
}

function sizeOf(version: Version, job: Job | undefined): DesiredCluster['size'] {
  if (version.parked || !traitsOf(version).ownsPods) return 'none';
  if (version.trial) return 'trial';
  if (!traitsOf(version).clusterPerJob || job) return 'whole';
  const fenced = activeJobOf(version);
  return version.blocked || (fenced && !fenced.dormant && !fenced.disposable) ? 'trial' : 'none';
}
