import { openJobOf, sharesCluster } from './context.ts';
import type { Job, Memory, Version } from './memory.ts';

export interface Placement {
  version: Version;
  /** The application's plain name leads to it. */
  active: boolean;
  /** How much of its cluster should exist. A `trial` is one small JobManager that takes jars. */
  form: 'whole' | 'trial' | 'none';
  /** The latest job of that cluster. */
  job?: Job;
}

/**
 * One for each cluster that should exist, and for a version with none, which keeps its names. Any other cluster of the
 * application is to be removed.
 */
export function placements(memory: Memory): Placement[] {
  const { live, candidate, outgoing } = memory;
  if (live && candidate && sharesCluster(memory)) {
    const keepsSize = openJobOf(live) !== undefined && live.workers > candidate.workers;
    return [place(keepsSize ? live : candidate, true, candidate.job ?? live.job)];
  }
  const takesOver = candidate?.job ? !candidate.overlaps : live?.parked && candidate?.mode === 'Single';
  const active = candidate && (!live || takesOver) ? candidate : live;
  // An outgoing version that gave its cluster up needs no other.
  const leaving = outgoing?.cluster === outgoing?.job?.cluster ? outgoing : undefined;
  return [live, candidate, leaving].flatMap((version) => (version ? place(version, version === active) : []));
}

function place(version: Version, active: boolean, latest = version.job): Placement {
  const job = latest?.cluster === version.cluster ? latest : undefined;
  return { version, active, job, form: formOf(version, job) };
}

function formOf(version: Version, job: Job | undefined): Placement['form'] {
  if (version.parked || version.launch === 'hosted') return 'none';
  if (version.trial) return 'trial';
  if (version.launch !== 'embedded' || job) return 'whole';
  const fenced = openJobOf(version);
  return version.blocked || (fenced && !fenced.dormant && !fenced.disposable) ? 'trial' : 'none';
}
