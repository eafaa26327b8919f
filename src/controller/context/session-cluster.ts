// Links a session cluster and its session jobs.
import {
  activeJobOf,
  type ClusterFacts,
  isBeingReplaced,
  type Observed,
  sides,
  steps,
} from '../../../machines/index.ts';
import type { Owner } from '../../apis/kind.ts';
import type { KubeObject } from '../../kube/api.ts';
import { keyOf } from '../runtime/keys.ts';
import type { Ports } from '../runtime/ports.ts';
import type { ReconcileContext, SessionCluster } from './context.ts';
import { storedIn } from './state-schema.ts';

export function sessionClusterOf({ kind, peers }: Ports, sessionJob: KubeObject): SessionCluster | undefined {
  const { host } = kind;
  const hosts = peers.find((peer) => peer.kind.type.kind === host?.kind)?.resources;
  const resource = host && hosts?.get({ namespace: sessionJob.metadata.namespace, name: host.nameOf(sessionJob) });
  if (!resource) return undefined;
  const { state = '', memory } = storedIn(resource) ?? {};
  const step = steps.get(state);
  if (!step?.session || !memory) return { resource };
  return { resource, isReplaced: isBeingReplaced(step, memory), cluster: memory.live?.cluster };
}

export function sessionJobsOf({ ports, owner }: ReconcileContext): Observed['sessionJobs'] {
  const peers = ports.peers.filter(({ kind }) => kind.host?.kind === ports.kind.type.kind);
  const sessionJobs = peers.flatMap(({ resources }) => resources.indexed(keyOf(owner)));
  const hasJob = (sessionJob: KubeObject): boolean =>
    sides.some((side) => activeJobOf(storedIn(sessionJob)?.memory[side]));
  const names = (list: KubeObject[]): string[] => list.map(({ metadata }) => metadata.name).sort();
  return { all: names(sessionJobs), running: names(sessionJobs.filter(hasJob)) };
}

/** Returns the resource and cluster whose pods run a version's job. For a session job, that is its session cluster. */
export function podOwnerOf(
  { ports, owner, host }: ReconcileContext,
  cluster: string,
): { owner: Owner; cluster: string | undefined } {
  if (!ports.kind.host) return { owner, cluster };
  const { name = '', uid = '' } = host?.resource.metadata ?? {};
  return { owner: { namespace: owner.namespace, name, uid }, cluster: host?.cluster };
}

export function sessionClusterProblem({
  ports: { kind },
  resource,
  host,
}: ReconcileContext): ClusterFacts['podProblem'] {
  if (!kind.host || host?.cluster) return undefined;
  const name = `${kind.host.kind} ${kind.host.nameOf(resource)}`;
  const message = host ? `${name} is not a session cluster that runs` : `there is no ${name}; create it, with no job`;
  return { reason: 'SessionClusterNotReady', message, definite: false };
}
