import type { AdoptedJob, AdoptedVersion, Cause } from '../../../../machines/index.ts';
import { compact } from '../../../util/compact.ts';
import { labels, type Role } from '../../../workload/labels.ts';
import { runsFlink } from '../../../workload/object.ts';
import type { Adoption, Resource } from '../../kind.ts';
import { labelKeys } from '../names.ts';
import { readPinned } from '../read.ts';
import type { PinnedSpec } from '../revision.ts';
import type { Status, VersionStatus } from '../status-schema.ts';
import { targetOf } from '../target.ts';
import { hashOf, specOf } from './deployed.ts';
import { runningSpec } from './running-spec.ts';

type Found = AdoptedVersion & { job: AdoptedJob; pinned: PinnedSpec; differences: string[] };

const settledPhases = ['Running', 'DualRunning', 'DeployFailed'];

/** The cast is safe, since the API server has checked status against the schema. */
const statusOf = (resource: Resource): Status => (resource.status ?? {}) as Status;

export const adoption: Adoption = {
  podSelector: labelKeys.application,
  selectors: (name) => [{ [labelKeys.application]: name }],

  labelsFor(object) {
    const { [labelKeys.application]: application, [labelKeys.role]: role } = object.metadata.labels ?? {};
    const cluster = hashOf(object);
    if (!application || !cluster || (runsFlink(object.kind) && !role)) return {};
    return { [labels.application]: application, [labels.cluster]: cluster, ...(role && { [labels.role]: role }) };
  },

  // A status with a hash and no selector is Lyft's, since only this operator writes the selector.
  isForeign(resource) {
    const { phase, deployHash, labelSelector } = statusOf(resource);
    return Boolean(phase) && deployHash !== undefined && labelSelector === undefined;
  },

  discover(resource, deployments) {
    const status = statusOf(resource);
    if (!settledPhases.includes(status.phase ?? '') || !status.deployHash) {
      const wayOut = 'let it reach Running, DualRunning or DeployFailed, then stop it again';
      return { problem: `Lyft's operator left this in ${status.phase}, with a deploy under way or no job; ${wayOut}` };
    }
    const written = readPinned(resource);
    const entryOf = (hash?: string): VersionStatus =>
      status.versionStatuses?.find(({ versionHash }) => versionHash === hash) ?? {
        versionHash: hash,
        jobStatus: status.jobStatus,
      };
    const live = inherit(entryOf(status.deployHash), deployments, written);
    if ('problem' in live) return live;
    const candidate =
      status.phase === 'DualRunning' ? inherit(entryOf(status.updatingHash), deployments, written) : undefined;
    if (candidate && 'problem' in candidate) return candidate;
    if (!candidate) return { live, unreleased: whyUnreleased(status, live) };
    if (candidate.differences.length === 0 && candidate.job.id !== live.job.id) return { live, candidate };
    const fields = candidate.differences.join(', ') || 'its job';
    return {
      problem: `The version that is being released differs from the spec in ${fields}; put the spec back as it was released`,
    };
  },
};

function inherit(
  { versionHash, jobStatus = {} }: VersionStatus,
  deployments: Resource[],
  written?: PinnedSpec,
): Found | { problem: string } {
  const find = (role: Role): Resource | undefined =>
    deployments.find(
      ({ metadata }) => metadata.labels?.[labelKeys.hash] === versionHash && metadata.labels?.[labelKeys.role] === role,
    );
  const [jobmanager, taskmanager] = [find('jobmanager'), find('taskmanager')];
  const cluster = jobmanager && hashOf(jobmanager);
  const id = jobStatus.jobID ?? '';
  if (!jobmanager || !taskmanager || !cluster || !/^[0-9a-f]{32}$/.test(id)) {
    const wayOut = "let Lyft's operator deploy it again, or create it anew with a savepointPath";
    return { problem: `The Deployments or the job id of version ${versionHash} are missing; ${wayOut}` };
  }
  const running = runningSpec({ jobmanager, taskmanager }, jobStatus.parallelism, written);
  if ('message' in running) {
    return { problem: `In the Deployments of version ${versionHash}, ${running.path.join('.')} ${running.message}` };
  }
  const selectorOf = (deployment: Resource) => specOf(deployment).selector.matchLabels ?? {};
  const pinned = {
    ...running.pinned,
    adopted: { cluster, jobmanager: selectorOf(jobmanager), taskmanager: selectorOf(taskmanager) },
  };
  const colour = (['blue', 'green'] as const).find((each) => each === jobmanager.metadata.labels?.[labelKeys.colour]);
  const { startTime, restorePath, lastCheckpointTime } = jobStatus;
  const job = compact({
    startedAt: timeOf(startTime),
    restoredFrom: restorePath,
    checkpointedAt: timeOf(lastCheckpointTime),
  });
  return { cluster, colour, pinned, target: targetOf(pinned), job: { ...job, id }, differences: running.differences };
}

function timeOf(text: string | undefined): number | undefined {
  return text ? Date.parse(text) : undefined;
}

function whyUnreleased({ phase, teardownHash }: Status, { differences }: Found): Cause | undefined {
  if (differences.length === 0) return undefined;
  const differs = `the spec differs from the adopted job in ${differences.join(', ')}`;
  return teardownHash && phase === 'Running'
    ? { reason: 'TornDown', message: `${differs}, since the newer version was torn down` }
    : { reason: 'NotReleased', message: `${differs}; edit it, or release it as it is with kubectl flink retry` };
}
