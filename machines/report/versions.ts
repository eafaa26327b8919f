import { clusterOf, type JobView, jobView, type MachineContext } from '../model/context.ts';
import { jobHealth } from '../model/job-health.ts';
import { traitsOf } from '../model/launch.ts';
import type { Side, Version } from '../model/memory.ts';
import type { ClusterFacts } from '../model/observed.ts';
import type { ClusterReport, Health, JobReport, VersionReport } from '../model/report.ts';
import { pathOf } from '../model/restore.ts';

const endStates = {
  finished: 'FINISHED',
  stopped: 'FINISHED',
  failed: 'FAILED',
  cancelled: 'CANCELED',
  lost: undefined,
};

function jobReport(view: JobView, now: number): JobReport {
  const { job, facts, listing } = view;
  const cancelledByUs = job.makesWay && job.end ? 'CANCELED' : undefined;
  return {
    id: job.id,
    health: jobHealth(view, now),
    state: listing?.state ?? cancelledByUs ?? (job.end && endStates[job.end.how]),
    ended: job.end !== undefined,
    end: job.end,
    name: listing?.name,
    accepted: job.accepted,
    submittedAt: job.submittedAt,
    from: pathOf(job.from),
    fault: job.fault,
    startedAt: listing?.startedAt,
    tasks: listing && { total: listing.tasks.total, running: listing.tasks.running },
    checkpoints: facts.checkpoints,
    failures: facts.failures?.count,
    lastFailureAt: facts.failures?.lastAt,
  };
}

function clusterHealth({ slots }: Version, { capacity, taskManagers: { wanted, available } }: ClusterFacts): Health {
  if (!capacity) return 'Red';
  return (wanted > 0 || slots === 0) && capacity.taskManagers >= wanted && available >= wanted ? 'Green' : 'Yellow';
}

function clusterReport(version: Version, facts: ClusterFacts | undefined): ClusterReport {
  const { cluster: id, parked, job } = version;
  const bare = { id, taskManagers: 0, healthyTaskManagers: 0, slots: 0, freeSlots: 0 };
  if (parked) return bare;
  const trial = version.trial ?? (traitsOf(version).clusterPerJob && job?.cluster !== id);
  if (!facts) return { ...bare, health: 'Red', trial };
  const { slots = 0, freeSlots = 0, taskManagers: heard = 0 } = facts.capacity ?? {};
  return {
    id,
    health: clusterHealth(version, facts),
    taskManagers: facts.taskManagers.available,
    healthyTaskManagers: heard,
    slots,
    freeSlots,
    trial,
    jobManagers: facts.jobManagers.length,
    podProblem: facts.podProblem,
    flink: facts.capacity,
  };
}

export function versionReport(context: MachineContext, side: Side): VersionReport | undefined {
  const version = context.memory[side];
  if (!version) return undefined;
  const { id, number, colour, summary, parallelism, allowNonRestoredState } = version;
  const view = jobView(context, side);
  return {
    id,
    number,
    colour,
    mode: version.mode,
    proven: version.proven === true,
    summary,
    parallelism,
    ...(version.sizes && { sizes: version.sizes }),
    allowNonRestoredState,
    blocked: version.blocked !== undefined,
    restarts: version.restarts,
    cluster: clusterReport(version, clusterOf(context, side)),
    job: view && jobReport(view, context.now),
  };
}
