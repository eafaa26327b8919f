// Asks the API server whether it would take a cluster's objects and pods, and stores nothing.
import type { V1PodTemplateSpec, V1StatefulSetSpec } from '@kubernetes/client-node';
import type { Cause, Version } from '../../../machines/index.ts';
import {
  hasStatusCode,
  KubeError,
  type KubeObject,
  type ResourceType,
  resourceTypes,
  unlessForbidden,
} from '../../kube/api.ts';
import { isWorkload, type RenderedObject } from '../../workload/object.ts';
import { isOwn, labelOf, nameTaken, ownerReference, type ReconcileContext } from '../context/context.ts';
import { releaseSpecOf } from '../context/revisions.ts';
import { fresh } from '../resources/drift.ts';

export interface WholeCluster {
  objects: RenderedObject[];
  /**
   * The objects that create pods. Those of a native JobManager's TaskManagers are described by a workload that is never
   * created.
   */
  workloads: RenderedObject[];
  workersOfFlink?: RenderedObject;
}

/** Renders the version's whole cluster as it would be created for its next job. */
export async function renderWholeCluster(
  ctx: ReconcileContext,
  version: Version,
  cluster: string,
): Promise<WholeCluster> {
  const release = await releaseSpecOf(ctx, version);
  const { colour, mode, launch } = version;
  const instance = { cluster, colour, mode, launch, job: { jobId: '0'.repeat(32), allowNonRestoredState: false } };
  const objects = release?.clusterObjects(instance, ctx.parsed.valid?.pinned) ?? [];
  const workersOfFlink = release?.workersOfFlink?.(instance);
  const workloads = [...objects.filter(({ kind }) => isWorkload(kind)), ...(workersOfFlink ? [workersOfFlink] : [])];
  return { objects, workloads, workersOfFlink };
}

export const templateOf = ({ spec }: RenderedObject): V1PodTemplateSpec => spec?.template as V1PodTemplateSpec;

/** Resolves to the refusal, if there is one. A webhook that is down refuses with a 500. */
async function dryRun(
  { ports }: ReconcileContext,
  type: ResourceType,
  object: KubeObject,
): Promise<KubeError | undefined> {
  try {
    await ports.kube.dryRun(type, object).catch(unlessForbidden);
    return undefined;
  } catch (error) {
    if (hasStatusCode(error, 400, 403, 404, 409, 422)) return error;
    if (error instanceof KubeError && error.message.includes('webhook')) return error;
    throw error;
  }
}

/** Returns why a pod of this workload would be refused, by a dry run. */
export async function refusalOfPod(ctx: ReconcileContext, workload: RenderedObject): Promise<string | undefined> {
  const { name, namespace } = workload.metadata;
  const { metadata, spec } = templateOf(workload);
  // The pod gets the label and the volumes that a StatefulSet would add, since either can be refused: a label holds
  // only 63 characters.
  const revision = workload.kind === 'StatefulSet' && { 'controller-revision-hash': `${name}-0123456789` };
  const claims = ((workload.spec as Partial<V1StatefulSetSpec>).volumeClaimTemplates ?? []).map((claim) => ({
    name: claim.metadata?.name,
    persistentVolumeClaim: { claimName: claim.metadata?.name },
  }));
  const others = spec?.volumes?.filter((volume) => !claims.some((claim) => claim.name === volume.name)) ?? [];
  const pod = {
    metadata: {
      name: `${name}-dry-run`,
      namespace,
      labels: { ...metadata?.labels, ...revision },
      annotations: metadata?.annotations,
    },
    spec: { ...(spec as object), volumes: [...others, ...claims] },
  };
  return (await dryRun(ctx, resourceTypes.Pod, pod))?.message;
}

export async function refusalOfObject(ctx: ReconcileContext, wanted: RenderedObject): Promise<Cause | undefined> {
  const type = resourceTypes[wanted.kind];
  const refusal = await dryRun(ctx, type, fresh(wanted, ownerReference(ctx)));
  if (!refusal) return undefined;
  if (refusal.code !== 409 && !refusal.message.includes('exceeded quota')) {
    return {
      reason: 'CreateClusterFailed',
      message: `${wanted.kind} ${wanted.metadata.name} would be refused: ${refusal.message}`,
    };
  }
  const actual = await ctx.ports.kube.get(type, wanted.metadata);
  return actual && !isOwn(ctx, actual) ? nameTaken(wanted) : undefined;
}

/** Returns a cause if a JobManager in native mode would not be allowed to create its TaskManagers' pods. */
export async function missingPermissions(
  ctx: ReconcileContext,
  { workloads, workersOfFlink }: WholeCluster,
): Promise<Cause | undefined> {
  const jobManager = workloads.find((each) => labelOf(each, 'role') === 'jobmanager');
  if (!workersOfFlink || !jobManager) return undefined;
  const { namespace } = ctx.owner;
  const account = templateOf(jobManager).spec?.serviceAccountName ?? 'default';
  const spec = {
    user: `system:serviceaccount:${namespace}:${account}`,
    groups: ['system:serviceaccounts', `system:serviceaccounts:${namespace}`, 'system:authenticated'],
    resourceAttributes: { namespace, verb: 'create', resource: 'pods' },
  };
  const review = await ctx.ports.kube
    .dryRun(resourceTypes.LocalSubjectAccessReview, { metadata: { name: '', namespace }, spec })
    .catch(unlessForbidden);
  if ((review?.status as { allowed?: boolean } | undefined)?.allowed !== false) return undefined;
  const message = `service account ${account} may not create pods, as a JobManager in native mode must; grant it that, or name another`;
  return { reason: 'PodsRefused', message };
}
