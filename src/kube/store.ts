import { type Log, messageOf } from '../util/log.ts';
import type { KubeObject, ObjectCache, ObjectName } from './api.ts';

/** A Node or a Namespace is in no namespace. */
const keyOf = ({ namespace = '', name }: Partial<ObjectName>) => `${namespace}/${name}`;

/** The objects of one type, as the watches of one or more namespaces deliver them. */
export class ObjectStore implements ObjectCache {
  readonly #objects = new Map<string, KubeObject>();
  readonly #index = new Map<string, Set<KubeObject>>();
  readonly #listeners = new Set<(object: KubeObject) => void>();
  readonly #indexKey: ((object: KubeObject) => string) | undefined;
  readonly #log: Log;

  constructor(log: Log, indexKey?: (object: KubeObject) => string) {
    this.#log = log;
    this.#indexKey = indexKey;
  }

  get(name: ObjectName): KubeObject | undefined {
    return this.#objects.get(keyOf(name));
  }

  /** The stored copy of this very version, if there is one. */
  sameAs({ metadata }: KubeObject): KubeObject | undefined {
    const stored = this.get(metadata);
    const isSame =
      stored?.metadata.uid === metadata.uid && stored?.metadata.resourceVersion === metadata.resourceVersion;
    return isSame ? stored : undefined;
  }

  indexed(key: string): KubeObject[] {
    return [...(this.#index.get(key) ?? [])];
  }

  all(): KubeObject[] {
    return [...this.#objects.values()];
  }

  onChange(listener: (object: KubeObject) => void): void {
    this.#listeners.add(listener);
  }

  dropListeners(): void {
    this.#listeners.clear();
  }

  put(object: KubeObject): void {
    this.#notify(this.#put(object));
  }

  remove(name: ObjectName): void {
    this.#notify(this.#remove(name));
  }

  /** Makes one namespace, or all of them, hold just these objects. Returns how many differences there were. */
  replace(namespace: string | undefined, objects: KubeObject[]): number {
    const listed = new Set(objects.map(({ metadata }) => keyOf(metadata)));
    const changed = this.all()
      .filter(({ metadata }) => (namespace ?? metadata.namespace) === metadata.namespace)
      .filter(({ metadata }) => !listed.has(keyOf(metadata)))
      .flatMap(({ metadata }) => this.#remove(metadata))
      .concat(objects.flatMap((object) => this.#put(object)));
    this.#notify(changed);
    return changed.length;
  }

  /** Returns what listeners must hear of. That includes the object replaced, if it was another or was filed elsewhere. */
  #put(object: KubeObject): KubeObject[] {
    if (this.sameAs(object)) return [];
    const old = this.get(object.metadata);
    const sameObject = old !== undefined && old.metadata.uid === object.metadata.uid;
    const replaced = this.#remove(object.metadata);
    this.#objects.set(keyOf(object.metadata), object);
    const key = this.#indexKey?.(object);
    if (key !== undefined) this.#index.set(key, (this.#index.get(key) ?? new Set<KubeObject>()).add(object));
    return sameObject && this.#indexKey?.(old) === key ? [object] : [...replaced, object];
  }

  #remove(name: ObjectName): KubeObject[] {
    const old = this.get(name);
    if (!old) return [];
    this.#objects.delete(keyOf(name));
    const key = this.#indexKey?.(old);
    if (key === undefined) return [old];
    const siblings = this.#index.get(key);
    siblings?.delete(old);
    if (siblings?.size === 0) this.#index.delete(key);
    return [old];
  }

  #notify(objects: KubeObject[]): void {
    for (const object of objects) {
      for (const listener of this.#listeners) {
        try {
          listener(object);
        } catch (error) {
          const { namespace, name } = object.metadata;
          this.#log.error('A cache listener failed', { kind: object.kind, namespace, name, error: messageOf(error) });
        }
      }
    }
  }
}
