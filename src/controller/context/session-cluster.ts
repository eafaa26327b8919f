// A session cluster, and the resources whose jobs it hosts.
import { type ClusterFacts, type Observed, openJobOf, sides, steps } from '../../../machines/index.ts';
import type { Owner } from '../../apis/kind.ts';
import type { KubeObject } from '../../kube/api.ts';
import { keyOf } from '../runtime/keys.ts';
import type { Ports } from '../runtime/ports.ts';
import type { Hosting, Pass } from './context.ts';
import { storedIn } from './state-schema.ts';

export function hostOf({ kind, peers }: Ports, guest: KubeObject): Hosting | undefined {
  const { host } = kind;
  const hosts = peers.find((peer) => peer.kind.type.kind === host?.kind)?.resources;
  const resource = host && hosts?.get({ namespace: guest.metadata.namespace, name: host.nameOf(guest) });
  if (!resource) return undefined;
  const { state = '', memory } = storedIn(resource) ?? {};
  const step = steps.get(state);
  if (!step?.session) return { resource, draining: false };
  const draining = step.phase === 'Savepointing' || (step.phase === 'ClusterStarting' && memory?.live?.parked === true);
  return { resource, draining, cluster: memory?.live?.cluster };
}

export function guestsOf({ ports, owner }: Pass): Observed['guests'] {
  const peers = ports.peers.filter(({ kind }) => kind.host?.kind === ports.kind.type.kind);
  const guests = peers.flatMap(({ resources }) => resources.indexed(keyOf(owner)));
  const hasJob = (guest: KubeObject): boolean => sides.some((side) => openJobOf(storedIn(guest)?.memory[side]));
  const names = (list: KubeObject[]): string[] => list.map(({ metadata }) => metadata.name).sort();
  return { all: names(guests), running: names(guests.filter(hasJob)) };
}

/** Whose pods a cluster id stands for. */
export function siteOf({ ports, owner, host }: Pass, cluster: string): { owner: Owner; cluster: string | undefined } {
  if (!ports.kind.host) return { owner, cluster };
  const { name = '', uid = '' } = host?.resource.metadata ?? {};
  return { owner: { namespace: owner.namespace, name, uid }, cluster: host?.cluster };
}

export function hostTrouble({ ports: { kind }, resource, host }: Pass): ClusterFacts['trouble'] {
  if (!kind.host || host?.cluster) return undefined;
  const name = `${kind.host.kind} ${kind.host.nameOf(resource)}`;
  const message = host ? `${name} is not a session cluster that runs` : `there is no ${name}; create it, with no job`;
  return { reason: 'SessionClusterNotReady', message, definite: false };
}
