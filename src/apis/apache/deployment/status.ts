import type { Condition, Report, VersionReport } from '../../../../machines/index.ts';
import { compact } from '../../../util/compact.ts';
import { labels, roles } from '../../../workload/labels.ts';
import type { Strings } from '../../../workload/model.ts';
import type { Resource, StatusContext } from '../../kind.ts';
import { primaryVersion } from '../../shared/status.ts';
import { statusIn } from '../recorded.ts';
import type { Status } from '../status-schema.ts';
import { jobStatusFields } from '../status.ts';
import { type PinnedSpec, type ResolvedSpec, resolveSpec } from './revision.ts';
import { parallelismOf, sizeOf, taskManagersOf } from './size.ts';

const podFaults = ['ImageUnavailable', 'PodCrashing', 'ContainerNotCreated', 'PodsRefused', 'CreateClusterFailed'];

const sessionReasons: Record<string, string> = {
  READY: 'JobManagerReady',
  DEPLOYED_NOT_READY: 'DeployedNotReady',
  DEPLOYING: 'JobManagerIsDeploying',
  MISSING: 'JobManagerDeploymentMissing',
  ERROR: 'Error',
};

export function deploymentStatus(report: Report, resource: Resource, around?: StatusContext): Record<string, unknown> {
  const shared = jobStatusFields(report, resource, around);
  const version = report.live?.cluster.health || !report.candidate ? primaryVersion(report) : report.candidate;
  const jobManager = jobManagerStatus(version);
  const pinned = around?.parsed.valid?.pinned;
  const resolved = pinned === undefined ? undefined : resolveSpec(pinned as PinnedSpec);
  const before = statusIn(resource);
  const isSession = around?.parsed.session === true;
  return {
    ...shared,
    jobManagerDeploymentStatus: jobManager,
    clusterInfo: resolved && report.current ? clusterInfo(resolved, version) : before.clusterInfo,
    taskManager: isSession ? undefined : taskManagerStatus(resource, resolved, version),
    conditions: [isSession ? sessionCondition(jobManager) : jobCondition(shared.jobStatus?.state)],
  };
}

function jobManagerStatus(version: VersionReport | undefined): string {
  const { health, trial, flink, podProblem, jobManagers = 0 } = version?.cluster ?? {};
  if (!health || trial) {
    const { accepted, fault } = version?.job ?? {};
    return fault && !accepted ? 'ERROR' : 'MISSING';
  }
  if (flink) return 'READY';
  if (podProblem && podFaults.includes(podProblem.reason)) return 'ERROR';
  return jobManagers > 0 && version?.job?.accepted ? 'DEPLOYED_NOT_READY' : 'DEPLOYING';
}

function clusterInfo(resolved: ResolvedSpec, version: VersionReport | undefined): Strings {
  const { cluster, job } = version ?? {};
  const pods = {
    jobmanager: cluster?.health ? (resolved.spec.jobManager?.replicas ?? 1) : 0,
    taskmanager: cluster?.healthyTaskManagers ?? 0,
  };
  const total = (what: 'cpu' | 'memory'): number =>
    roles.reduce(
      (sum, role) => sum + pods[role] * (sizeOf(resolved, role)[what] ?? 0) * sizeOf(resolved, role).limitFactors[what],
      0,
    );
  return {
    ...compact({
      'flink-version': cluster?.flink?.version,
      'flink-revision': cluster?.flink?.commit,
      'state-size': job?.checkpoints?.bytes?.toString(),
    }),
    'total-cpu': String(Number(total('cpu').toFixed(3))),
    'total-memory': String(Math.round(total('memory'))),
  };
}

function taskManagerStatus(
  resource: Resource,
  resolved: ResolvedSpec | undefined,
  version: VersionReport | undefined,
): Status['taskManager'] {
  if (!version?.job || version.job.ended) return { labelSelector: '', replicas: 0 };
  const { name } = resource.metadata;
  // Outside Single mode the app label has the cluster's id in it.
  const isPlain = version.mode === 'Single';
  const isCurrent = resolved && parallelismOf(resolved) === version.parallelism;
  return {
    labelSelector: `component=taskmanager,${isPlain ? 'app' : labels.application}=${name}`,
    replicas:
      version.sizes?.taskManagers ??
      (isCurrent ? taskManagersOf(resolved) : (statusIn(resource).taskManager?.replicas ?? 0)),
  };
}

function sessionCondition(jobManager: string): Condition {
  const status = jobManager === 'READY' ? 'True' : 'False';
  return {
    type: 'Running',
    status,
    reason: sessionReasons[jobManager] ?? 'Error',
    message: `The JobManager is ${jobManager}`,
  };
}

function jobCondition(state = 'RECONCILING'): Condition {
  const reason = state.charAt(0) + state.slice(1).toLowerCase();
  return { type: 'Running', status: state === 'RUNNING' ? 'True' : 'False', reason, message: `Job status ${state}` };
}
