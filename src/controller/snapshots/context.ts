import { type SavepointProgress, type Step, steps, type Version } from '../../../machines/index.ts';
import type { SnapshotApi, SnapshotReading } from '../../apis/kind.ts';
import type { JobManager } from '../../flink/jobmanager.ts';
import type { KubeObject } from '../../kube/api.ts';
import { Scratch } from '../context/cache.ts';
import { openPass, type Pass } from '../context/context.ts';
import { lineTo } from '../context/jobmanager.ts';
import { storedIn } from '../context/state-schema.ts';
import { Call, type CallSite } from '../runtime/calls.ts';
import { intervalsFor } from '../runtime/options.ts';
import type { Ports } from '../runtime/ports.ts';

/** What this process keeps about one snapshot resource between passes. Losing it costs time, never safety. */
export interface Desk {
  uid: string | undefined;
  site: CallSite;
  byKind: Ports[];
  api: SnapshotApi;
  failures: number;
  latest?: KubeObject;
  /** The scratch of the resource that it refers to. */
  subject?: Scratch;
  checkpoint?: { trigger: string; call: Call<SavepointProgress> };
}

/** The live version of the resource that a snapshot refers to, and the way to its JobManager. */
export interface Subject {
  pass: Pass;
  step?: Step;
  live?: Version;
  jobManager?: JobManager;
}

export async function subjectOf(
  desk: Desk,
  namespace: string,
  { subject }: SnapshotReading,
): Promise<Subject | undefined> {
  const ports = desk.byKind.find(({ kind }) => kind.type.kind === subject?.kind);
  const resource = subject && ports?.caches.resources.get({ namespace, name: subject.name });
  if (!ports || !resource) return undefined;
  const { uid = '' } = resource.metadata;
  if (desk.subject?.uid !== uid)
    desk.subject = new Scratch(uid, { ...desk.site, intervals: () => intervalsFor(1, desk.site.tuning), ports });
  const pass = openPass(desk.subject, resource);
  const { state = '', memory } = storedIn(resource) ?? {};
  const live = memory?.live;
  return { pass, live, step: steps.get(state), jobManager: live && (await lineTo(pass, live))?.jobManager };
}
