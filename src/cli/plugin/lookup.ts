import type { Version } from '../../../machines/index.ts';
import type { Kind } from '../../apis/kind.ts';
import { closest } from '../../apis/schema/spelling.ts';
import { listPods } from '../../controller/context/pod-ownership.ts';
import { revisionName } from '../../controller/context/revisions.ts';
import { lastStateName } from '../../controller/resources/last-state.ts';
import { hasStatusCode, KubeError, type KubeObject, resourceTypes } from '../../kube/api.ts';
import { TransportError } from '../../kube/transport.ts';
import { labels } from '../../workload/labels.ts';
import { type Application, applicationOf } from './application.ts';
import type { Session } from './session.ts';

/** `reference` is NAME or KIND/NAME, where the start of a kind will do, as in flinkapp/NAME. */
export async function find(session: Session, reference: string): Promise<Application> {
  const { kube, namespace, time } = session;
  const [, prefix = '', name = ''] = /^(?:([^./]*)[^/]*\/)?(.*)$/s.exec(reference) ?? [];
  const kinds = session.kinds.filter(({ type }) => type.plural.startsWith(prefix.toLowerCase()));
  if (kinds.length === 0) throw new Error(`${prefix} is not a kind of ours; use ${kindNames(session.kinds)}`);
  const [found, ...others] = await acrossKinds(kinds, async (kind) => {
    const resource = await kube.get(kind.type, { namespace, name });
    return resource ? [applicationOf(kind, resource, time.now())] : [];
  });
  if (found && others.length === 0) return found;
  if (found) throw new Error(`several kinds have a ${name}; write it as ${found.kind.type.kind.toLowerCase()}/${name}`);
  const left = await kube.get(resourceTypes.ConfigMap, { namespace, name: lastStateName(name) }).catch(() => undefined);
  const { path, deletedAt } = (left?.data ?? {}) as { path?: string; deletedAt?: string };
  if (path) throw new Error(`${name} was deleted at ${deletedAt}, and left its state in ${path}`);
  const names = (await findAll(session, namespace).catch(() => [])).map((app) => app.name);
  const meant = closest(name, names);
  const wayOut = meant ? `did you mean ${meant}?` : 'see `kubectl flink list -A`';
  throw new Error(`there is no ${kindNames(kinds)} named ${name} in the namespace ${namespace}; ${wayOut}`);
}

export function findAll({ kube, kinds, time }: Session, namespace: string | undefined): Promise<Application[]> {
  return acrossKinds(kinds, async (kind) => {
    const resources = await kube.list(kind.type, namespace, {});
    return resources.map((resource) => applicationOf(kind, resource, time.now()));
  });
}

const kindNames = (kinds: Kind[]): string => kinds.map(({ type }) => type.kind).join(' or ');

/** A kind may be missing from the cluster, or closed to this user. That matters only if no other has anything. */
async function acrossKinds(kinds: Kind[], read: (kind: Kind) => Promise<Application[]>): Promise<Application[]> {
  const answers = await Promise.allSettled(kinds.map(read));
  const found = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  const errors = answers.flatMap((answer) => (answer.status === 'rejected' ? [answer.reason as Error] : []));
  const grave = errors.find((error) => !hasStatusCode(error, 404, ...(found.length > 0 ? [403] : [])));
  if (grave) throw grave;
  if (errors.length === kinds.length) throw new Error(`this cluster has no ${kindNames(kinds)}; install the operator`);
  return found;
}

const pollMs = 500;

/** The application now, and then twice a second. An outage of the API server gives the last one again, with the error. */
export async function* follow(session: Session, first: Application): AsyncGenerator<[Application, Error?]> {
  const { kube, time } = session;
  const { kind, name, resource } = first;
  let app = first;
  let outage: Error | undefined;
  for (;;) {
    yield [app, outage];
    await new Promise<void>((resolve) => time.after(pollMs, resolve));
    try {
      const latest = await kube.get(kind.type, resource.metadata);
      if (!latest || latest.metadata.uid !== resource.metadata.uid) throw new Error(`${name} was deleted`);
      [app, outage] = [applicationOf(kind, latest, time.now()), undefined];
    } catch (error) {
      if (!isTransient(error)) throw error;
      outage = error;
    }
  }
}

export function isTransient(error: unknown): error is Error {
  return error instanceof TransportError || (error instanceof KubeError && (error.code === 429 || error.code >= 500));
}

/**
 * Returns the application's pods. For a session job they are its session cluster's, shown as if they were the live
 * version's.
 */
export async function podsOf(session: Session, { name, kind, resource, context }: Application): Promise<KubeObject[]> {
  const { namespace, uid = '' } = resource.metadata;
  if (!kind.host) return listPods(session.kube, kind, { name, namespace, uid });
  const host = await find(session, `${kind.host.kind}/${kind.host.nameOf(resource)}`).catch(() => undefined);
  const cluster = (context.memory.live ?? context.memory.candidate)?.cluster;
  const pods = host ? await podsOf(session, host) : [];
  return pods
    .filter(({ metadata }) => metadata.labels?.[labels.cluster] === host?.context.memory.live?.cluster)
    .map((pod) => ({ ...pod, hostedAs: cluster }));
}

export function clusterOfPod({ metadata, hostedAs }: KubeObject): string {
  return typeof hostedAs === 'string' ? hostedAs : (metadata.labels?.[labels.cluster] ?? '');
}

/** Returns the spec that a release saved in its ControllerRevision, and throws if that is gone. */
export async function pinnedOf(
  { kube }: Session,
  { name, resource, parsed }: Application,
  { id, number, fingerprint }: Pick<Version, 'id' | 'number'> & { fingerprint?: string },
): Promise<unknown> {
  if (parsed.valid && parsed.valid.target.fingerprint === fingerprint) return parsed.valid.pinned;
  const place = { namespace: resource.metadata.namespace, name: revisionName(name, id) };
  const revision = await kube.get(resourceTypes.ControllerRevision, place);
  if (!revision) throw new Error(`the spec of revision ${number} is gone with its ControllerRevision ${place.name}`);
  return revision.data;
}
