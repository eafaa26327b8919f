import type { Namespaces } from '../../controller/runtime/ports.ts';
import type { ObjectCache } from '../../kube/api.ts';
import type { Log } from '../../util/log.ts';

type State = ReturnType<Namespaces['stateOf']>;

/** Which namespaces are served now. One that is deleted, or that refuses us, costs the others nothing. */
export class NamespaceStates implements Namespaces {
  readonly #forbidding = new Set<string>();
  readonly #ending = new Set<string>();
  readonly #listeners = new Set<(namespace: string) => void>();
  readonly #log: Log;
  readonly #selected: ObjectCache | undefined;

  /** `selected` holds the namespaces that a selector chooses, if there is one. */
  constructor(log: Log, selected?: ObjectCache) {
    this.#log = log;
    this.#selected = selected;
    selected?.onChange(({ metadata }) => this.#notify(metadata.name));
  }

  stateOf(namespace: string): State {
    if (this.#ending.has(namespace)) return 'ending';
    const isSelected = !this.#selected || this.#selected.get({ namespace: '', name: namespace }) !== undefined;
    return isSelected && !this.#forbidding.has(namespace) ? 'served' : 'unserved';
  }

  note(namespace: string, trait: 'forbidding' | 'ending', holds: boolean): void {
    const [before, set] = [this.stateOf(namespace), trait === 'ending' ? this.#ending : this.#forbidding];
    if (holds) set.add(namespace);
    else set.delete(namespace);
    const state = this.stateOf(namespace);
    if (state === before) return;
    if (state === 'served') this.#log.info('A namespace is served again', { namespace });
    else this.#log.warn('A namespace is not served', { namespace, why: whyNot[state] });
    this.#notify(namespace);
  }

  onChange(listener: (namespace: string) => void): void {
    this.#listeners.add(listener);
  }

  dropListeners(): void {
    this.#listeners.clear();
  }

  #notify(namespace: string): void {
    for (const listener of this.#listeners) listener(namespace);
  }
}

const whyNot = {
  ending: 'it is being deleted',
  unserved: "it is gone, or the operator's Role or RoleBinding there is",
};
