import type { V1PodStatus } from '@kubernetes/client-node';
import {
  type Colour,
  type GateReport,
  type Mode,
  pathOf,
  type Side,
  sides,
  type Version,
  type VertexFigures,
} from '../../../machines/index.ts';
import type { JobStats } from '../../apis/kind.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { Application } from './application.ts';
import { clusterOfPod } from './lookup.ts';
import { faultOf, type Progress, progressOf } from './progress.ts';
import { timestamp } from './wording.ts';

/** What `list` and `get` show, and print as JSON. */
export interface Overview {
  kind: string;
  namespace: string;
  name: string;
  createdAt?: string;
  mode: Mode;
  phase: string;
  since: string;
  release: Progress;
  /** What is wrong, where the release's own message does not say it. */
  fault?: string;
  warnings?: string;
  /** What is being done about a node that is to be removed. */
  drain?: string;
  paused?: boolean;
  autoscaler?: AutoscalerOverview;
  versions: VersionOverview[];
  /** The candidate's, or those of one that was given up. */
  gates: GateReport[];
}

export interface AutoscalerOverview {
  /** What it is doing, or why it changes nothing. */
  activity: string;
  /** What keeps the job from the size that it needs. */
  limit?: string;
  vertices: VertexFigures[];
}

export interface VersionOverview {
  side: Side;
  revision: number;
  id: string;
  colour?: Colour;
  image: string;
  parallelism: number;
  job?: JobStats & { id: string; startedFrom?: string; checkpoint?: { id: number; time: string; path?: string } };
  pods?: PodOverview[];
}

export interface PodOverview {
  name: string;
  state: string;
  ready: boolean;
  restarts: number;
  createdAt?: string;
}

export function overviewOf(app: Application, pods?: KubeObject[]): Overview {
  const { name, kind, resource, stats, context } = app;
  const { memory, desired } = context;
  const release = progressOf(app);
  const fault = faultOf(app);
  return {
    kind: kind.type.kind,
    namespace: resource.metadata.namespace,
    name,
    createdAt: resource.metadata.creationTimestamp,
    mode: desired.policy.mode,
    phase: stats.phase ?? app.step.phase,
    since: timestamp(memory.since),
    release,
    fault: fault && !release.message.includes(fault.message) ? `${fault.reason}: ${fault.message}` : undefined,
    warnings: desired.warnings,
    drain: app.conditions.find(({ type }) => type === 'Draining')?.message,
    paused: desired.requests.pause,
    autoscaler: autoscalerOf(app),
    gates: stats.gates,
    versions: sides.flatMap((side) => {
      const version = memory[side];
      if (!version) return [];
      const { number, id, colour, summary, parallelism } = version;
      const clusters = [version.cluster, version.job?.cluster ?? version.cluster];
      return {
        side,
        revision: number,
        id,
        colour,
        image: summary.image,
        parallelism,
        job: jobOf(version, app),
        pods: pods?.filter((pod) => clusters.includes(clusterOfPod(pod))).map(podOf),
      };
    }),
  };
}

function jobOf({ job }: Version, { stats }: Application): VersionOverview['job'] {
  if (!job) return undefined;
  const { id, from, checkpoint, end } = job;
  return {
    id,
    ...(stats.jobs[id] ?? { state: end?.how }),
    startedFrom: pathOf(from),
    checkpoint: checkpoint && { id: checkpoint.id, time: timestamp(checkpoint.at), path: checkpoint.path },
  };
}

export function podOf({ metadata, status }: KubeObject): PodOverview {
  const { phase = 'Pending', containerStatuses = [], conditions = [] } = (status ?? {}) as V1PodStatus;
  const reasons = [
    metadata.deletionTimestamp && 'Terminating',
    conditions.find(({ type }) => type === 'PodScheduled')?.reason,
    ...containerStatuses.map(({ state }) => state?.waiting?.reason ?? state?.terminated?.reason),
  ];
  return {
    name: metadata.name,
    state: reasons.find(Boolean) ?? phase,
    ready: !metadata.deletionTimestamp && phase === 'Running' && containerStatuses.every(({ ready }) => ready),
    restarts: containerStatuses.reduce((sum, { restartCount }) => sum + restartCount, 0),
    createdAt: metadata.creationTimestamp,
  };
}

const activities = {
  measuring: 'measuring the load',
  resizing: 'resizing the job',
  verifying: 'checking that the last growth has helped',
};

function autoscalerOf({ context: { memory }, conditions }: Application): AutoscalerOverview | undefined {
  const active = conditions.find(({ type }) => type === 'ScalingActive');
  if (!memory.autoscaler || !active) return undefined;
  const { state, limit, figures = [] } = memory.autoscaler;
  return {
    activity: active.status === 'True' ? activities[state] : active.message,
    limit: limit?.message,
    vertices: figures,
  };
}
