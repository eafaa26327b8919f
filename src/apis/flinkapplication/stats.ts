import type { GateReport, Health } from '../../../machines/index.ts';
import type { Figures, Resource } from '../kind.ts';
import type { Status } from './status-schema.ts';

/** The API server has checked status against the schema. */
export function figuresOf(resource: Resource): Figures {
  const { phase, gates = [], jobStatus, versionStatuses = [] } = (resource.status ?? {}) as Status;
  const jobs = [jobStatus, ...versionStatuses.map((version) => version.jobStatus)].flatMap((job) => {
    if (!job?.jobID) return [];
    const { health, state, runningTasks, totalTasks } = job;
    return [[job.jobID, { health: health as Health | undefined, state, runningTasks, totalTasks }] as const];
  });
  return { phase: phase || undefined, gates: gates as GateReport[], jobs: Object.fromEntries(jobs) };
}
