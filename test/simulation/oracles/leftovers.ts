import type { V1DeploymentSpec } from '@kubernetes/client-node';
import { storedIn } from '../../../src/controller/context/state-schema.ts';
import type { KubeObject } from '../../../src/kube/api.ts';
import { labels } from '../../../src/workload/labels.ts';
import type { Job } from '../model/job.ts';
import { cannotSnapshot } from '../model/program.ts';
import { name } from '../releases.ts';
import type { Resource, Stage } from '../stage.ts';
import { workloads } from './objects.ts';

const clusterOf = ({ metadata }: KubeObject): string | undefined => metadata.labels?.[labels.cluster];

const hasPods = ({ api }: Stage, cluster = ''): boolean => api.list('Pod', { [labels.cluster]: cluster }).length > 0;

const ownObjects = ({ api }: Stage): KubeObject[] =>
  api.all().filter(({ metadata }) => metadata.labels?.[labels.application] === name);
const ofKind = (stage: Stage, kind: string): KubeObject[] => stage.api.list(kind, { [labels.application]: name });

/** P5: a settled application has the objects that it needs, in good repair, and no others. */
export function faultOfObjects(stage: Stage): string | undefined {
  const { api, resource } = stage;
  const stray = ownObjects(stage).find(
    ({ metadata }) => metadata.labels![labels.owner] !== resource?.metadata.uid || metadata.deletionTimestamp,
  );
  if (stray) return `${stray.kind} ${stray.metadata.name} is left over`;
  if (!resource || resource.metadata.deletionTimestamp) return undefined;
  const stale = api
    .list('ConfigMap', { [labels.owner]: resource.metadata.uid! })
    .find(
      (each) =>
        !hasPods(stage, clusterOf(each)) && workloads(stage, { [labels.cluster]: clusterOf(each)! }).length === 0,
    );
  if (stale) return `ConfigMap ${stale.metadata.name} has outlived its cluster`;
  if (stage.dialect.host) return undefined;
  const ownFault = stage.isApplication ? (faultOfParts(stage) ?? faultOfIngresses(stage, resource)) : undefined;
  return faultOfClusters(stage, resource) ?? ownFault ?? spareWorker(stage) ?? faultOfFront(stage, resource);
}

const clustersOf = (stage: Stage): number =>
  new Set(ownObjects(stage).flatMap((object) => clusterOf(object) ?? [])).size;

/** A release that the state record holds is still under way, and reads the record on its own cluster. */
function holdsRelease(resource: Resource): boolean {
  const { state, memory } = storedIn(resource) ?? {};
  return state === 'ClusterStarting.held' && memory?.live !== undefined;
}

function faultOfClusters(stage: Stage, resource: Resource): string | undefined {
  const { status } = resource;
  const clusters = clustersOf(stage);
  const mayHaveTwo =
    status?.phase === 'DualRunning' || stage.excuses('releaseIsHeld', clusters === 2 && holdsRelease(resource));
  if (clusters > (mayHaveTwo ? 2 : 1)) return `it keeps ${clusters} clusters`;
  const sizes = workloads(stage, { [labels.application]: name }).map(({ spec }) => (spec as V1DeploymentSpec).replicas);
  if (sizes.includes(0)) return 'a workload is scaled to 0';
  const revisions = (status?.history?.length ?? 0) + Math.max(clusters, 1);
  return ofKind(stage, 'ControllerRevision').length > revisions ? 'a ControllerRevision is left over' : undefined;
}

function faultOfParts(stage: Stage): string | undefined {
  const clusters = clustersOf(stage);
  if (ofKind(stage, 'Deployment').length !== 2 * clusters) return 'a Deployment is missing';
  return ofKind(stage, 'Service').filter(clusterOf).length === clusters ? undefined : "a cluster's Service is missing";
}

function spareWorker({ activeJobs, specs }: Stage): string | undefined {
  // The autoscaler frees a TaskManager only after a longer time than a run waits.
  if (specs.some(({ autoscaler }) => autoscaler)) return undefined;
  const hasSpare = ({ cluster, width }: Job): boolean =>
    cluster.slots - width >= Number(cluster.config['taskmanager.numberOfTaskSlots']);
  return activeJobs.some(hasSpare) ? 'it keeps a TaskManager that it does not need' : undefined;
}

const leadsTo = ({ api }: Stage, { spec }: KubeObject): string | undefined =>
  api.list('Pod', (spec as { selector: Record<string, string> }).selector).map(clusterOf)[0];

function faultOfIngresses(stage: Stage, { spec }: Resource): string | undefined {
  const deadEnd = ofKind(stage, 'Service').find((service) => !leadsTo(stage, service));
  if (deadEnd && ofKind(stage, 'Deployment').length > 0) return `Service ${deadEnd.metadata.name} leads nowhere`;
  const fronts = ofKind(stage, 'Service').filter((service) => !clusterOf(service));
  const names = (list: KubeObject[]): string =>
    list
      .map(({ metadata }) => metadata.name)
      .sort()
      .join();
  const [wanted, ingresses] = [names(spec.ingress?.enabled === false ? [] : fronts), names(ofKind(stage, 'Ingress'))];
  return wanted === ingresses ? undefined : `the Ingresses are ${ingresses}, for ${wanted}`;
}

function faultOfFront(stage: Stage, { status }: Resource): string | undefined {
  const { activeJobs, dialect, front } = stage;
  const led =
    activeJobs.length !== 1 ||
    status?.phase === 'DualRunning' ||
    (front && leadsTo(stage, front) === activeJobs[0]!.cluster.id);
  return led ? undefined : `Service ${dialect.front} does not lead to the job`;
}

/** P5: each snapshot has come to an end, unless its job cannot be saved as it is, and none is stuck in its deletion. */
export function faultOfSnapshots({ api, activeJobs }: Stage): string | undefined {
  const isOpen = ({ status }: KubeObject): boolean =>
    !/COMPLETED|FAILED|ABANDONED/.test((status as { state?: string })?.state ?? '');
  const mayWait = activeJobs.some(({ program }) => cannotSnapshot(program));
  const stuck = api
    .list('FlinkStateSnapshot')
    .find((each) => each.metadata.deletionTimestamp ?? (isOpen(each) && !mayWait));
  return stuck && `snapshot ${stuck.metadata.name} is stuck in ${JSON.stringify(stuck.status)}`;
}

/** P5: a session cluster has one cluster, and no release of it is under way. */
export function faultOfHost({ api, dialect: { host } }: Stage): string | undefined {
  const resource = host && (api.get(host.kind.type.kind, host.name) as Resource | undefined);
  if (!host || !resource || resource.metadata.deletionTimestamp) return undefined;
  const clusters = new Set(api.list('Pod', { [labels.application]: host.name }).map(clusterOf));
  const { phase = '' } = resource.status ?? {};
  return ['Running', 'DeployFailed'].includes(phase) && clusters.size === 1
    ? undefined
    : `its host is ${phase}, with ${clusters.size} clusters`;
}

/** P5: no `main` is left held, unless its release still waits or the operator that held it may have died. */
export function faultOfMains({ clusters, resource, actions }: Stage): string | undefined {
  const lostTrack = actions.some(({ action }) =>
    /^(crash|operatorAway|secondOperator|trouble,slowCalls)/.test(action.join()),
  );
  if (lostTrack || !resource || !['Running', 'Suspended'].includes(resource.status?.phase ?? '')) return undefined;
  const dispatchers = [...clusters.values()].flatMap(({ jobManagers }) => jobManagers.map((each) => each.dispatcher!));
  const left = dispatchers.find(({ mains }) => mains.held.has(resource.metadata.uid!));
  return left && `a main is still held on cluster ${left.cluster.id}`;
}

/** P5: no budget of ours keeps a pod on a node that is to be removed. */
export function faultOfDrain({ nodes }: Stage): string | undefined {
  const held = [...nodes.cordoned].flatMap((node) => nodes.podsOn(node)).find((pod) => nodes.isProtected(pod));
  return held && `a budget still keeps ${held.name} on ${held.node}`;
}
