import { type Step, steps } from '../../../machines/application/steps.ts';
import type { Version } from '../../../machines/vocabulary/memory.ts';
import type { SavepointProgress } from '../../../machines/vocabulary/observed.ts';
import type { SnapshotApi, SnapshotReading } from '../../apis/kind.ts';
import type { JobManager } from '../../flink/jobmanager.ts';
import type { KubeObject } from '../../kube/api.ts';
import { Call, type CallSite } from '../calls.ts';
import type { Pass } from '../context.ts';
import { lineTo } from '../observe/cluster.ts';
import { openPass } from '../open.ts';
import type { Ports } from '../ports.ts';
import { Scratch } from '../scratch.ts';
import { storedIn } from '../stored.ts';
import { intervalsFor } from '../tuning.ts';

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
