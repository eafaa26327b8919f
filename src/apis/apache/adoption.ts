import type { AdoptedApplication, AdoptedJob, AdoptedVersion, Ending, Sizes } from '../../../machines/index.ts';
import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import { labels, roles } from '../../workload/labels.ts';
import type { Strings } from '../../workload/model.ts';
import { runsFlink } from '../../workload/object.ts';
import type { Adoption, ParsedResource, Resource } from '../kind.ts';
import { modeAnnotation } from '../shared/options.ts';
import { adoptedCapacities, historyConfigMap } from './adopted-history.ts';
import { adoptedSizes } from './adopted-sizes.ts';
import { adoptedCluster, clusterTypes } from './names.ts';
import { parseJobLeniently } from './policy.ts';
import { reconciledSpec, statusIn } from './recorded.ts';

type Found = AdoptedApplication<AdoptedVersion & { pinned: unknown }> | { problem: string } | undefined;

type Spec = Record<string, unknown>;

const placeholder = 'KUBERNETES_OPERATOR_LAST_STATE';
const ends: Record<string, Ending> = { FINISHED: 'finished', FAILED: 'failed', CANCELED: 'cancelled' };

/** Returns how Apache's kinds are adopted. `pin` parses a resource whose spec is the one that runs. */
export function adoptionBy(
  pin: (resource: Resource) => Pick<ParsedResource, 'valid' | 'errors' | 'policy'>,
  hasCluster: boolean,
): Adoption {
  return {
    podSelector: `type in (${Object.values(clusterTypes).join()})`,
    selectors: (name): Strings[] => [{ app: name }, { [labels.application]: name }],

    labelsFor({ kind, metadata }) {
      const { app, component, type } = metadata.labels ?? {};
      const outlastsCluster =
        kind === 'Ingress' || component === 'autoscaler' || (kind === 'Service' && metadata.name === `${app}-rest`);
      const role = roles.find((each) => each === component);
      // A pod counts as Flink's only with all the labels that the cluster's Services select by, since anybody may use
      // `app`.
      const isFlinks = role !== undefined && Object.values<string | undefined>(clusterTypes).includes(type);
      if (!app || outlastsCluster || (runsFlink(kind) && !isFlinks)) return {};
      return { [labels.application]: app, [labels.cluster]: adoptedCluster, ...(role && { [labels.role]: role }) };
    },

    history: { configMap: historyConfigMap, capacitiesIn: adoptedCapacities },

    // A status with no phase is Apache's, since only this operator writes one.
    isForeign: (resource) =>
      statusIn(resource).reconciliationStatus !== undefined && statusIn(resource).phase === undefined,

    discover(resource, workloads): Found {
      const running = runningSpec(resource);
      if (!running || 'problem' in running) return running;
      const annotations = { ...resource.metadata.annotations, [modeAnnotation]: 'Single' };
      const {
        valid,
        policy,
        errors: [error],
      } = pin({ metadata: { ...resource.metadata, annotations }, spec: running.spec });
      if (!valid) return { problem: `In the spec that runs, ${error?.path.join('.')} ${error?.message}` };
      const job = isObject(running.spec.job) ? jobOf(resource, running.spec.job.state === 'suspended') : undefined;
      if (job && 'problem' in job) return job;
      const parked = hasCluster && !workloads.some(({ metadata }) => metadata.name === resource.metadata.name);
      if (parked && !job?.end)
        return { problem: "Its JobManager's Deployment is missing; let Apache's operator restore it" };
      const live = {
        ...valid,
        pinned: { ...(valid.pinned as object), adopted: true },
        cluster: adoptedCluster,
        mode: hasCluster ? ('Single' as const) : undefined,
        job,
        parked,
        ...compact({
          sizes: policy.autoscaler && sizesIn(resource, running.recorded, workloads, policy.autoscaler.taskSlots),
        }),
      };
      const differs = pin(resource).valid?.target.fingerprint !== valid.target.fingerprint;
      const message =
        "Apache's operator rolled this spec back; edit it, or release it as it is with kubectl flink retry";
      return { live, unreleased: running.rolledBack && differs ? { reason: 'RolledBack', message } : undefined };
    },
  };
}

function sizesIn(resource: Resource, recorded: Spec, workloads: Resource[], taskSlots: number): Sizes | undefined {
  const workers = workloads.find(({ metadata }) => metadata.name === `${resource.metadata.name}-taskmanager`);
  const taskManagers = (workers?.spec as { replicas?: number } | undefined)?.replicas;
  return adoptedSizes({ recorded, written: isObject(resource.spec) ? resource.spec : {} }, { taskSlots, taskManagers });
}

function runningSpec(
  resource: Resource,
): { spec: Spec; recorded: Spec; rolledBack: boolean } | { problem: string } | undefined {
  const { state, lastStableSpec, lastReconciledSpec } = statusIn(resource).reconciliationStatus ?? {};
  if (!lastReconciledSpec) return undefined;
  const rolledBack = state === 'ROLLED_BACK';
  const status = { reconciliationStatus: { lastReconciledSpec: rolledBack ? lastStableSpec : lastReconciledSpec } };
  const spec = reconciledSpec({ ...resource, status });
  if (spec && (rolledBack || state === 'DEPLOYED'))
    return { spec: asWritten(spec, resource, rolledBack), recorded: spec, rolledBack };
  return {
    problem: `Apache's operator left this in ${state}; let it reach DEPLOYED or ROLLED_BACK, then stop it again`,
  };
}

/**
 * Prefers the spec as the user wrote it, if that is the one that was acted on. Apache's operator respells a spec as it
 * records it.
 */
function asWritten(
  recorded: Record<string, unknown>,
  resource: Resource,
  rolledBack: boolean,
): Record<string, unknown> {
  const { job } = recorded;
  const isActedOn =
    statusIn(resource).observedGeneration === resource.metadata.generation && !rolledBack && isObject(resource.spec);
  const spec = isActedOn ? (resource.spec as Record<string, unknown>) : recorded;
  if (!isObject(job) || !isObject(spec.job)) return spec;
  return { ...spec, job: { ...spec.job, state: job.state, upgradeMode: parseJobLeniently(resource.spec).upgradeMode } };
}

function jobOf(resource: Resource, isSuspended: boolean): AdoptedJob | { problem: string } {
  const {
    jobId: id = '',
    state = '',
    startTime,
    upgradeSavepointPath,
    savepointInfo,
  } = statusIn(resource).jobStatus ?? {};
  const path = upgradeSavepointPath ?? savepointInfo?.lastSavepoint?.location;
  if (!/^[0-9a-f]{32}$/.test(id)) return { problem: "status.jobStatus names no job; let Apache's operator start one" };
  const how = isSuspended ? 'stopped' : ends[state];
  const { upgradeMode = 'stateless' } = parseJobLeniently(resource.spec);
  const isWanted = upgradeMode !== 'stateless' && how !== 'finished';
  if (how && isWanted && (!path || path === placeholder)) {
    return {
      problem:
        "Its job is not running, and status does not say where its state is; start it with Apache's operator first",
    };
  }
  const restoredFrom = path === placeholder ? undefined : path;
  return {
    id,
    startedAt: Number(startTime) || undefined,
    restoredFrom,
    // A job whose starting state is not known is recorded as having a checkpoint, so that it is never taken to have no
    // state.
    checkpointedAt: path === placeholder ? 0 : undefined,
    end: how && { how, path: isWanted ? restoredFrom : undefined },
  };
}
