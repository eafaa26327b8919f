import type { GateReport, Health } from '../../../machines/index.ts';
import type { Resource, StatusStats } from '../kind.ts';
import type { Status } from './status-schema.ts';

/** Reads the statistics back from status, which the API server has checked against the schema. */
export function statsOf(resource: Resource): StatusStats {
  const { phase, gates = [], jobStatus, versionStatuses = [] } = (resource.status ?? {}) as Status;
  const jobs = [jobStatus, ...versionStatuses.map((version) => version.jobStatus)].flatMap((job) => {
    if (!job?.jobID) return [];
    const { health, state, runningTasks, totalTasks } = job;
    return [[job.jobID, { health: health as Health | undefined, state, runningTasks, totalTasks }] as const];
  });
  return { phase: phase || undefined, gates: gates as GateReport[], jobs: Object.fromEntries(jobs) };
}
