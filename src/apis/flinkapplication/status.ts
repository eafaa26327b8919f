import type { Checkpoints, JobReport, Phase, Report, Savepoints, VersionReport } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import type { RenderOptions, Resource } from '../kind.ts';
import { primaryVersion, timestamp } from '../shared/status.ts';
import { ingressHost, labelKeys } from './names.ts';
import { ingress } from './policy-fields.ts';
import type { Status, VersionStatus } from './status-schema.ts';

type JobStatus = NonNullable<VersionStatus['jobStatus']>;
type View = (version: VersionReport | undefined) => VersionStatus;

const spellings: Partial<Record<Phase, string>> = {
  New: '',
  Submitting: 'SubmittingJob',
  RollingBack: 'RollingBackJob',
};

export function statusOf(report: Report, { metadata: { name }, spec }: Resource, options: RenderOptions): Status {
  const { live, failure } = report;
  const route = isObject(spec) && spec.ingress ? ingress.safeParse(spec.ingress).data : undefined;
  const view: View = (version) =>
    versionStatus(version, ingressHost(options, route, { application: name, colour: version?.colour }));
  const { clusterStatus, jobStatus } = view(primaryVersion(report));
  const deployHash = live?.proven ? live.cluster.id : '';
  return {
    phase: spellings[report.phase] ?? report.phase,
    deployHash,
    clusterStatus,
    jobStatus,
    parallelism: live?.parallelism ?? 0,
    labelSelector: `${labelKeys.application}=${name},${labelKeys.role}=taskmanager`,
    ...compact({
      lastUpdatedAt: timestamp(report.since),
      // Lyft's operator, should it take over again, refuses every update unless this is spelt as in the spec.
      deploymentMode: isObject(spec) && spec.deploymentMode ? report.mode : undefined,
      reason: failure && `${failure.reason}: ${failure.message}`,
      failedDeployHash: failure?.id,
      rollbackHash: failure && deployHash,
      savepointTriggerId: report.savepointTrigger,
      savepointPath: report.restorePath,
      restoredSequence: report.restored,
      savepoints: report.savepoints && savepointStatus(report.savepoints),
      gates: report.gates,
      history: report.history.map(({ at, ...entry }) => compact({ ...entry, time: timestamp(at) })),
    }),
    ...blueGreenFields(report, view),
  };
}

function savepointStatus({ kept, taking, answer, error }: Savepoints): Status['savepoints'] {
  return compact({
    inProgress: taking && true,
    lastError: error,
    lastRequest: answer && compact({ id: answer.request, path: answer.path, error: answer.error }),
    history: kept.map(({ path, at, cause, job }) => ({ path, cause, jobID: job, time: timestamp(at) })),
  });
}

function blueGreenFields({ mode, live, candidate }: Report, view: View): Status {
  if (mode !== 'BlueGreen' && !candidate?.colour) return {};
  const [first, second] = live ? [live, candidate] : [candidate, undefined];
  return compact({
    deployVersion: first?.colour,
    updatingVersion: candidate?.colour,
    updatingHash: candidate?.cluster.id,
    versionStatuses: [view(first), view(second)],
  });
}

function versionStatus(version: VersionReport | undefined, host: string | undefined): VersionStatus {
  if (!version) return { clusterStatus: { availableTaskSlots: 0 }, jobStatus: { jarName: '', parallelism: 0 } };
  const { cluster, job, summary } = version;
  return {
    ...compact({ appVersion: version.colour, versionHash: cluster.id }),
    clusterStatus: {
      availableTaskSlots: cluster.freeSlots,
      ...withoutZeros({
        health: cluster.health,
        clusterOverviewURL: host && `${host}/#/overview`,
        numberOfTaskManagers: cluster.taskManagers,
        healthyTaskManagers: cluster.healthyTaskManagers,
        numberOfTaskSlots: cluster.slots,
      }),
    },
    jobStatus: {
      jarName: summary.jar,
      parallelism: version.parallelism,
      ...withoutZeros({
        entryClass: summary.entryClass,
        programArgs: summary.args,
        allowNonRestoredState: version.allowNonRestoredState,
        ...(job && jobStats(job, host)),
      }),
    },
  };
}

function jobStats(job: JobReport, host: string | undefined): JobStatus {
  return {
    jobID: job.id,
    health: job.health,
    state: job.state,
    jobOverviewURL: host && `${host}/#/jobs/${job.id}`,
    startTime: timestamp(job.startedAt),
    runningTasks: job.tasks?.running,
    totalTasks: job.tasks?.total,
    lastFailingTime: timestamp(job.lastFailureAt),
    ...(job.checkpoints && checkpointStats(job.checkpoints)),
  };
}

function checkpointStats({ completed, failed, restored, latest, restoredFrom }: Checkpoints): JobStatus {
  return {
    completedCheckpointCount: completed,
    failedCheckpointCount: failed,
    jobRestartCount: restored,
    lastCheckpoint: latest?.path,
    lastCheckpointTime: timestamp(latest?.at),
    restorePath: restoredFrom?.path,
    restoreTime: timestamp(restoredFrom?.at),
  };
}

/** Leaves out zero and false, as Lyft's status does. */
function withoutZeros<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value)) as Partial<T>;
}
