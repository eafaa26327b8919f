import { type SavepointProgress, type Step, steps, type Version } from '../../../machines/index.ts';
import type { ParsedSnapshot, SnapshotApi } from '../../apis/kind.ts';
import type { JobManager } from '../../flink/jobmanager.ts';
import type { KubeObject } from '../../kube/api.ts';
import { ResourceCache } from '../context/cache.ts';
import { newContext, type ReconcileContext } from '../context/context.ts';
import { connect } from '../context/jobmanager.ts';
import { storedIn } from '../context/state-schema.ts';
import { Call, type CallDeps } from '../runtime/calls.ts';
import { intervalsFor } from '../runtime/options.ts';
import type { Ports } from '../runtime/ports.ts';

/**
 * What this process keeps about one snapshot resource between reconciles. Losing it costs time, and is never unsafe.
 */
export interface SnapshotCache {
  uid: string | undefined;
  deps: CallDeps;
  byKind: Ports[];
  api: SnapshotApi;
  failures: number;
  latest?: KubeObject;
  /** The cache of the resource that the snapshot refers to. */
  subject?: ResourceCache;
  checkpoint?: { trigger: string; call: Call<SavepointProgress> };
}

/** The live version of the resource that a snapshot refers to, and a client for its JobManager. */
export interface ReferencedJob {
  ctx: ReconcileContext;
  step?: Step;
  live?: Version;
  jobManager?: JobManager;
}

export async function subjectOf(
  cache: SnapshotCache,
  namespace: string,
  { subject }: ParsedSnapshot,
): Promise<ReferencedJob | undefined> {
  const ports = cache.byKind.find(({ kind }) => kind.type.kind === subject?.kind);
  const resource = subject && ports?.caches.resources.get({ namespace, name: subject.name });
  if (!ports || !resource) return undefined;
  const { uid = '' } = resource.metadata;
  if (cache.subject?.uid !== uid)
    cache.subject = new ResourceCache(uid, {
      ...cache.deps,
      intervals: () => intervalsFor(1, cache.deps.options),
      ports,
    });
  const ctx = newContext(cache.subject, resource);
  const { state = '', memory } = storedIn(resource) ?? {};
  const live = memory?.live;
  return { ctx, live, step: steps.get(state), jobManager: live && (await connect(ctx, live))?.jobManager };
}
