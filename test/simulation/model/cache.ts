import { applicationKey } from '../../../src/controller/runtime/keys.ts';
import type { KubeObject, ObjectCache, ObjectName } from '../../../src/kube/api.ts';
import type { ApiServer } from './api-server.ts';

/** A watch of one kind. Each kind lags by itself, so an operator sees changes to different kinds out of order. */
export class Cache implements ObjectCache {
  readonly #api: ApiServer;
  readonly #kind: string;
  readonly #keyOf: (object: KubeObject) => string;
  readonly #objects = new Map<string, KubeObject>();
  readonly #listeners: ((object: KubeObject) => void)[] = [];
  readonly #onTheWay: [object: KubeObject, gone: boolean][] = [];
  #deaf = false;

  constructor(api: ApiServer, kind: string, keyOf: (object: KubeObject) => string = applicationKey) {
    this.#keyOf = keyOf;
    this.#api = api;
    this.#kind = kind;
    this.relist();
  }

  get({ name }: ObjectName): KubeObject | undefined {
    return this.#objects.get(name);
  }

  indexed(key: string): KubeObject[] {
    return this.all().filter((object) => this.#keyOf(object) === key);
  }

  all(): KubeObject[] {
    return [...this.#objects.values()];
  }

  onChange(listener: (object: KubeObject) => void): void {
    this.#listeners.push(listener);
  }

  send(object: KubeObject, gone: boolean): void {
    if (!this.#deaf) this.#onTheWay.push([object, gone]);
  }

  deliver(): void {
    for (const [object, gone] of this.#onTheWay.splice(0)) this.#apply(object, gone);
  }

  /** Changes are dropped until the next relist, which merges them into one. */
  deafen(): void {
    this.#deaf = true;
    this.#onTheWay.length = 0;
  }

  relist(): void {
    this.#deaf = false;
    this.#onTheWay.length = 0;
    for (const object of this.all()) if (!this.#api.get(this.#kind, object.metadata.name)) this.#apply(object, true);
    for (const object of this.#api.list(this.#kind))
      if (this.get(object.metadata) !== object) this.#apply(object, false);
  }

  #apply(object: KubeObject, gone: boolean): void {
    if (gone) this.#objects.delete(object.metadata.name);
    else this.#objects.set(object.metadata.name, object);
    for (const listener of this.#listeners) listener(object);
  }
}
