import { clusterOf, type MachineContext } from '../model/context.ts';
import type { Cause } from '../model/observed.ts';

/** Returns why a session cluster's finalizer may not be removed yet. */
export function deletionBlocker(context: MachineContext): Cause | undefined {
  const { sessionJobs, jobs } = context.desired.policy.deletionAwaits ?? {};
  const names = context.observed.sessionJobs?.all ?? [];
  if (sessionJobs && names.length > 0) {
    const message = `the session jobs ${names.slice(0, 10).join(', ')} still name this cluster; delete them with kubectl delete flinksessionjob`;
    return { reason: 'SessionJobsRemain', message };
  }
  const active = clusterOf(context, 'live')?.activeJobs ?? 0;
  return jobs && active > 0
    ? {
        reason: 'JobsRemain',
        message: `${active} jobs still run on this cluster; cancel them in Flink's UI, which kubectl flink ui opens`,
      }
    : undefined;
}
