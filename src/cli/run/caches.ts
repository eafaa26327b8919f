import type { Kind } from '../../apis/kind.ts';
import { withOwnerLabels } from '../../controller/context/pod-ownership.ts';
import { applicationKey, sessionClusterKey, snapshotKey } from '../../controller/runtime/keys.ts';
import type { Caches, Ports } from '../../controller/runtime/ports.ts';
import { hasStatusCode, type KubeObject, type ObjectName, type ResourceType, resourceTypes } from '../../kube/api.ts';
import type { Connection } from '../../kube/connection.ts';
import { watchNamespaceEnd } from '../../kube/namespace-end.ts';
import { ObjectStore } from '../../kube/store.ts';
import { identityAndStatus, sizeAndStatus, withoutLastApplied, withoutManagedFields } from '../../kube/trim.ts';
import { Watch, type WatchEvent } from '../../kube/watch.ts';
import type { Clock } from '../../util/clock.ts';
import { type Log, messageOf } from '../../util/log.ts';
import { labels } from '../../workload/labels.ts';
import { isWorkload, type ObjectKind, renderedKinds } from '../../workload/object.ts';
import { NamespaceStates } from './namespaces.ts';
import { nodesIn, withOnlyMarks } from './nodes.ts';
import type { Served } from './served.ts';
import type { Settings } from './settings.ts';
import { StartupError } from './startup-error.ts';

export interface CacheOptions extends Pick<Settings, 'namespaces' | 'namespaceSelector' | 'selector' | 'drains'> {
  connection: Connection;
  served: Served;
  clock: Clock;
  log: Log;
}

interface Source {
  type: ResourceType;
  store: ObjectStore;
  selector: string | undefined;
  trim(object: KubeObject): KubeObject;
  /** Its objects are in no namespace. */
  isClusterWide?: boolean;
}

/**
 * A watch counts as stale after this long. That is several times the longest that a healthy one is quiet, and longer
 * than an API server takes to restart.
 */
const staleAfterMs = 300_000;

/** The controllers' caches and the watches that fill them. A standby keeps them too, to take over at once. */
export class WatchedCaches {
  readonly byKind: { kind: Kind; caches: Caches }[];
  readonly snapshots: Ports['snapshots'];
  readonly namespaces: NamespaceStates;
  readonly nodes: Ports['nodes'];
  readonly #stopping = new AbortController();
  readonly #children: Record<ObjectKind, ObjectStore>;
  readonly #selected: ObjectStore | undefined;
  readonly #sources: Source[] = [];
  readonly #options: CacheOptions;
  readonly #watches: { resource: string; namespace: string | undefined; watch: Watch }[] = [];

  constructor(options: CacheOptions) {
    const { served, selector, namespaceSelector, drains, log } = options;
    this.#options = options;
    const stores = renderedKinds.map((kind) => [kind, new ObjectStore(log, applicationKey)]);
    this.#children = Object.fromEntries(stores) as Record<ObjectKind, ObjectStore>;
    const watched = (type: ResourceType, index?: (resource: KubeObject) => string): ObjectStore =>
      this.#add({ type, selector, trim: withoutLastApplied, store: new ObjectStore(log, index) });
    const resources = served.kinds.map((kind) => ({
      kind,
      store: watched(kind.type, kind.host && ((each) => sessionClusterKey(kind, each))),
    }));
    const api = served.snapshots;
    this.snapshots = api && { api, resources: watched(api.type, (each) => snapshotKey(api, each)) };
    this.byKind = resources.map(({ kind, store }) => ({
      kind,
      caches: { ...this.#children, resources: store, Pod: this.#podsOf(kind) },
    }));
    for (const kind of served.children) {
      const trim = isWorkload(kind) ? sizeAndStatus : withoutManagedFields;
      this.#add({ type: resourceTypes[kind], selector: labels.application, trim, store: this.#children[kind] });
    }
    const clusterWide = (type: ResourceType, selector: string | undefined, trim: Source['trim']): ObjectStore =>
      this.#add({ type, selector, trim, store: new ObjectStore(log), isClusterWide: true });
    this.#selected = namespaceSelector ? clusterWide(resourceTypes.Namespace, namespaceSelector, nameOnly) : undefined;
    this.namespaces = new NamespaceStates(log, this.#selected);
    this.nodes = drains && nodesIn(clusterWide(resourceTypes.Node, undefined, (node) => withOnlyMarks(drains, node)));
  }

  #add(source: Source): ObjectStore {
    this.#sources.push(source);
    return source.store;
  }

  /** A session job shares the pod cache of its session cluster's kind. */
  #podsOf(kind: Kind): ObjectStore {
    const { podSelector: selector } = kind.adoption;
    const shared = this.#sources.find((source) => source.type === resourceTypes.Pod && source.selector === selector);
    const trim = (pod: KubeObject): KubeObject => identityAndStatus(withOwnerLabels(kind, pod));
    return (
      shared?.store ??
      this.#add({ type: resourceTypes.Pod, selector, trim, store: new ObjectStore(this.#options.log, applicationKey) })
    );
  }

  /** The plural names of what is watched, the applications first. */
  get resources(): string[] {
    return [...new Set(this.#sources.map(({ type }) => type.plural))];
  }

  get applications(): number {
    return this.byKind.reduce((sum, { caches }) => sum + caches.resources.all().length, 0);
  }

  /** Resolves once every cache has synced, except for listed namespaces that refuse us while others do not. */
  async start(count: (resource: string, event: WatchEvent, times: number) => void): Promise<void> {
    const { connection, namespaces, clock: time } = this.#options;
    const fill = (namespace: string | undefined, sources: Source[]): Promise<unknown> =>
      Promise.all(sources.map((source) => this.#watch(source, namespace, count)));
    const everywhere = this.#sources.filter(({ isClusterWide }) => isClusterWide ?? namespaces.length === 0);
    const inEach = namespaces.map(async (namespace) => {
      const onChange = (isEnding: boolean): void => this.namespaces.note(namespace, 'ending', isEnding);
      void watchNamespaceEnd({ connection, namespace, time, signal: this.#stopping.signal, onChange });
      const sources = this.#sources.filter((source) => !everywhere.includes(source));
      return fill(namespace, sources).then(
        () => undefined,
        (error: unknown) => {
          if (!(error instanceof Error && hasStatusCode(error.cause, 403))) throw error;
          return error;
        },
      );
    });
    const [refusals] = await Promise.all([Promise.all(inEach), fill(undefined, everywhere)]);
    if (refusals[0] && refusals.every(Boolean)) throw refusals[0];
  }

  #watch(source: Source, namespace: string | undefined, count: Parameters<WatchedCaches['start']>[0]): Promise<void> {
    const { connection, clock: time, log } = this.#options;
    const { type } = source;
    const onForbidden = (): void => {
      const isForbidden = this.#watches.some((each) => each.namespace === namespace && each.watch.isForbidden);
      if (namespace) this.namespaces.note(namespace, 'forbidding', isForbidden);
    };
    const counted = (event: WatchEvent, times: number): void => count(type.plural, event, times);
    const watch = new Watch({ ...source, connection, namespace, time, log, count: counted, onForbidden });
    this.#watches.push({ resource: type.plural, namespace, watch });
    return watch.synced.catch((cause: unknown) => {
      throw new StartupError(explain(cause, source, namespace), { cause });
    });
  }

  silentForMs(resource: string): number {
    const isAwaited = ({ namespace, watch }: { namespace?: string; watch: Watch }): boolean =>
      !namespace || !watch.isForbidden;
    const watches = this.#watches.filter((each) => each.resource === resource && isAwaited(each));
    return Math.max(0, ...watches.map(({ watch }) => watch.silentForMs()));
  }

  deafness(): string[] {
    return this.resources
      .filter((resource) => this.silentForMs(resource) > staleAfterMs)
      .map((resource) => `Nothing was heard of ${resource} for ${Math.round(this.silentForMs(resource) / 1000)} s.`);
  }

  /** The application that an object is, or belongs to, if it still exists. */
  applicationOf(type: ResourceType, object: ObjectName & { labels?: Record<string, string> }): ObjectName | undefined {
    const child = renderedKinds.find((kind) => kind === type.kind);
    const objectLabels = object.labels ?? (child && this.#children[child].get(object)?.metadata.labels);
    const isResource = this.byKind.some(({ kind }) => kind.type.kind === type.kind);
    const name = isResource ? object.name : objectLabels?.[labels.application];
    const found = name
      ? this.byKind.map(({ caches }) => caches.resources.get({ namespace: object.namespace, name }))
      : [];
    return found.find(Boolean)?.metadata;
  }

  dropListeners(): void {
    for (const store of [...Object.values(this.#children), ...this.#sources.map((source) => source.store)])
      if (store !== this.#selected) store.dropListeners();
    this.namespaces.dropListeners();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all(this.#watches.map(({ watch }) => watch.stop()));
  }
}

function nameOnly({ metadata: { name, uid, resourceVersion } }: KubeObject): KubeObject {
  return { metadata: { namespace: '', name, uid, resourceVersion } };
}

function explain(error: unknown, { type, isClusterWide }: Source, namespace: string | undefined): string {
  const { apiVersion, kind, plural } = type;
  const cause = messageOf(error);
  if (hasStatusCode(error, 404)) {
    return `The cluster does not serve ${kind} ${apiVersion}. Install the CRDs: kubectl apply --server-side -f deploy/crds/`;
  }
  if (hasStatusCode(error, 401))
    return `The API server does not accept the operator's credentials (${cause}). Renew them.`;
  if (hasStatusCode(error, 400))
    return `--${isClusterWide ? 'namespace-' : ''}selector is not a valid label selector: ${cause}`;
  if (isClusterWide) return `Grant the operator list and watch on ${plural}, by a ClusterRole (${cause})`;
  const scope = namespace ? `in namespace ${namespace}` : 'in all namespaces, or name some with --namespace';
  return `Grant the operator list and watch on ${plural} ${scope} (${cause})`;
}
