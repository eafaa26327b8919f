import { clusterOf, type Situation } from '../model/context.ts';
import type { Cause } from '../model/observed.ts';

/** Why a session cluster is not let go yet. */
export function heldDeletion(situation: Situation): Cause | undefined {
  const { guests, jobs } = situation.desired.policy.deletionAwaits ?? {};
  const names = situation.observed.guests?.all ?? [];
  if (guests && names.length > 0) {
    const message = `the session jobs ${names.slice(0, 10).join(', ')} still name this cluster; delete them`;
    return { reason: 'SessionJobsRemain', message };
  }
  const active = clusterOf(situation, 'live')?.activeJobs ?? 0;
  return jobs && active > 0
    ? { reason: 'JobsRemain', message: `${active} jobs still run on this cluster; cancel them` }
    : undefined;
}
