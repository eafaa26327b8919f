import { isDeepStrictEqual } from 'node:util';
import { KubeError, type KubeApi, type KubeObject, type ObjectMeta } from '../../../src/kube/api.ts';
import type { Timeline } from './timeline.ts';

export type Watcher = (object: KubeObject, gone: boolean, before: KubeObject | undefined) => void;

const foreground = 'foregroundDeletion';

/** A copy such as JSON would make. */
export function overTheWire<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(overTheWire) as T;
  const copy = {} as T;
  for (const key in value) if (value[key] !== undefined) copy[key] = overTheWire(value[key]);
  return copy;
}

export function mergePatch(target: unknown, patch: unknown): unknown {
  if (typeof patch !== 'object' || patch === null || Array.isArray(patch)) return patch;
  const merged: Record<string, unknown> = { ...(target as object) };
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key];
    else merged[key] = mergePatch(merged[key], value);
  }
  return merged;
}

/** One namespace of Kubernetes. A stored object is never changed in place, so readers may share it. */
export class ApiServer {
  readonly watchers = new Set<Watcher>();
  /** The kinds whose creation is forbidden, as by a quota. */
  readonly forbidden = new Set<string>();
  refusalOfPod: (pod: KubeObject) => string | undefined = () => undefined;
  logOf: (pod: string) => string = () => '';
  readonly #time: Timeline;
  readonly #kinds = new Map<string, Map<string, KubeObject>>();
  #version = 0;

  constructor(time: Timeline) {
    this.#time = time;
  }

  get(kind: string, name: string): KubeObject | undefined {
    return this.#kinds.get(kind)?.get(name);
  }

  list(kind: string, labels: Record<string, string> = {}): KubeObject[] {
    const wanted = Object.entries(labels);
    const objects = [...(this.#kinds.get(kind)?.values() ?? [])];
    return objects.filter(({ metadata }) => wanted.every(([key, value]) => metadata.labels?.[key] === value));
  }

  all(): KubeObject[] {
    return [...this.#kinds.values()].flatMap((objects) => [...objects.values()]);
  }

  dependents(uid: string | undefined): KubeObject[] {
    return this.all().filter(({ metadata }) => metadata.ownerReferences?.[0]?.uid === uid);
  }

  create(kind: string, object: KubeObject): KubeObject {
    this.#admit(kind, object);
    const born = { uid: `uid-${this.#version}`, generation: 1, creationTimestamp: this.#timestamp() };
    return this.#store({ ...object, kind, status: undefined, metadata: { ...object.metadata, ...born } });
  }

  /** Puts an object back as it was saved, with its uid and status. */
  restore(object: KubeObject): void {
    this.#store(object);
  }

  replace(kind: string, object: KubeObject): KubeObject {
    const old = this.#current(kind, object.metadata);
    const { labels, annotations, finalizers, ownerReferences } = object.metadata;
    if (old.metadata.deletionTimestamp && finalizers?.some((name) => !old.metadata.finalizers?.includes(name))) {
      throw new KubeError(422, 'no new finalizers can be added if the object is being deleted');
    }
    const differs = (a: unknown, b: unknown): boolean => !isDeepStrictEqual(a, b);
    const newSpec =
      differs([old.spec, old.data], [object.spec, object.data]) ||
      (kind === 'Deployment' && differs(old.metadata.annotations, annotations));
    const changes = { labels, annotations, finalizers, ownerReferences };
    const same = Object.entries(changes).every(([key, value]) => !differs(old.metadata[key as 'labels'], value));
    if (same && !newSpec) return old;
    const generation = old.metadata.generation! + Number(newSpec);
    return this.#store({
      ...old,
      spec: object.spec,
      data: object.data,
      metadata: { ...old.metadata, ...changes, generation },
    });
  }

  replaceStatus(kind: string, { metadata, status }: KubeObject): KubeObject {
    return this.#store({ ...this.#current(kind, metadata), status });
  }

  patch(kind: string, name: string, patch: object): KubeObject {
    return this.replace(kind, mergePatch(this.#current(kind, { name }), patch) as KubeObject);
  }

  /** In the foreground it stays until its dependents are gone. A pod stays until its kubelet has stopped it. */
  delete(kind: string, name: string, { inForeground = false } = {}): void {
    const old = this.get(kind, name);
    if (!old || old.metadata.deletionTimestamp) return;
    const finalizers = [...(old.metadata.finalizers ?? []), ...(inForeground ? [foreground] : [])];
    const deletion = { finalizers, deletionTimestamp: this.#timestamp(), generation: old.metadata.generation! + 1 };
    this.#store({ ...old, metadata: { ...old.metadata, ...deletion } });
  }

  erase(object: KubeObject): void {
    this.#kinds.get(object.kind!)?.delete(object.metadata.name);
    for (const watcher of this.watchers) watcher(object, true, object);
  }

  /** The operator's view of this server. `send` carries each request. */
  client(send: <T>(request: string, serve: () => T) => Promise<T>): KubeApi {
    return {
      get: ({ kind }, { name }) => send(`get ${kind} ${name}`, () => this.get(kind, name)),
      list: ({ kind }, _namespace, labels) => send(`list ${kind}`, () => this.list(kind, labels)),
      create: ({ kind }, object) =>
        send(`create ${kind} ${object.metadata.name}`, () => this.create(kind, overTheWire(object))),
      dryRun: ({ kind }, object) =>
        send(`try ${kind} ${object.metadata.name}`, () => {
          const refusal = kind === 'Pod' && this.refusalOfPod(object);
          if (refusal) throw new KubeError(403, refusal);
          this.#admit(kind, object);
          return object;
        }),
      log: (_type, { name }) => send(`read the log of ${name}`, () => this.logOf(name)),
      replace: ({ kind }, object) =>
        send(`replace ${kind} ${object.metadata.name}`, () => this.replace(kind, overTheWire(object))),
      replaceStatus: ({ kind }, { metadata, status }) =>
        send(`record ${kind} ${metadata.name}`, () =>
          this.replaceStatus(kind, { metadata, status: overTheWire(status) }),
        ),
      patch: ({ kind }, { name }, patch) => send(`patch ${kind} ${name}`, () => this.patch(kind, name, patch)),
      delete: ({ kind }, { name, uid }, how) =>
        send(`delete ${kind} ${name}`, () => {
          const object = this.get(kind, name);
          if (object?.metadata.uid !== uid) return;
          if (how === 'Background') this.erase(object!);
          else this.delete(kind, name, { inForeground: true });
        }),
    };
  }

  #admit(kind: string, { metadata: { name } }: KubeObject): void {
    if (this.forbidden.has(kind)) throw new KubeError(403, `${kind} ${name} is forbidden: exceeded quota`);
    if (this.get(kind, name)) throw new KubeError(409, `${kind} ${name} already exists`);
  }

  #current(kind: string, { name, resourceVersion }: Pick<ObjectMeta, 'name' | 'resourceVersion'>): KubeObject {
    const object = this.get(kind, name);
    if (!object) throw new KubeError(404, `${kind} ${name} not found`);
    if (resourceVersion && resourceVersion !== object.metadata.resourceVersion) {
      throw new KubeError(409, `${kind} ${name} has been modified`);
    }
    return object;
  }

  #store(draft: KubeObject): KubeObject {
    const object = { ...draft, metadata: { ...draft.metadata, resourceVersion: String(++this.#version) } };
    const { name, deletionTimestamp, finalizers } = object.metadata;
    const kind = object.kind!;
    if (deletionTimestamp && !finalizers?.length && kind !== 'Pod') {
      this.erase(object);
      return object;
    }
    const before = this.get(kind, name);
    this.#kinds.set(kind, (this.#kinds.get(kind) ?? new Map()).set(name, object));
    for (const watcher of this.watchers) watcher(object, false, before);
    return object;
  }

  #timestamp(): string {
    return new Date(this.#time.now).toISOString();
  }
}

/** Kubernetes' garbage collector. */
export function collectGarbage(api: ApiServer, later: (run: () => void) => void): void {
  const isLeaving = (object: KubeObject | undefined): boolean => !!object?.metadata.finalizers?.includes(foreground);

  function finish(kind: string, name: string): void {
    const object = api.get(kind, name);
    if (!object || !isLeaving(object) || api.dependents(object.metadata.uid).length > 0) return;
    api.patch(kind, name, { metadata: { finalizers: object.metadata.finalizers!.filter((f) => f !== foreground) } });
  }

  function deleteDependents(owner: KubeObject, inForeground: boolean): void {
    for (const { kind, metadata } of api.dependents(owner.metadata.uid)) {
      api.delete(kind!, metadata.name, { inForeground: inForeground && kind !== 'Pod' });
    }
    finish(owner.kind!, owner.metadata.name);
  }

  api.watchers.add((object, gone, before) => {
    const owner = object.metadata.ownerReferences?.[0];
    const found = owner && api.get(owner.kind, owner.name);
    if (gone && owner && isLeaving(found)) later(() => finish(owner.kind, owner.name));
    if (gone || isLeaving(object)) later(() => deleteDependents(object, !gone));
    if (!before && owner && (found?.metadata.uid !== owner.uid || isLeaving(found))) {
      later(
        () =>
          api.get(object.kind!, object.metadata.name)?.metadata.uid === object.metadata.uid &&
          api.delete(object.kind!, object.metadata.name),
      );
    }
  });
}
