import type { V1PodDisruptionBudgetSpec } from '@kubernetes/client-node';
import type { KubeObject } from '../../../src/kube/api.ts';
import type { Pod } from './pods.ts';
import type { World } from './world.ts';

const names = ['node-1', 'node-2', 'node-3'];
const retryMs = 5000;

/** The nodes, the scheduler's choice among them, and `kubectl drain`. */
export class Nodes {
  readonly cordoned = new Set<string>();
  readonly listeners = new Set<(node: string) => void>();
  /** The pods that a drain has evicted. */
  readonly evicted: Pod[] = [];
  /** Karpenter manages them, and does not pick one while a budget protects a pod there. */
  areConsolidated = false;
  /** Pods tolerate the cordon, and are drawn to such a node. */
  cordonIsTolerated = false;
  readonly #world: World;

  constructor(world: World) {
    this.#world = world;
  }

  /** Undefined if all are cordoned. */
  choose(): string | undefined {
    const open = names.filter((name) => !this.cordoned.has(name));
    return this.cordonIsTolerated && this.cordoned.size > 0 ? [...this.cordoned][0] : open[0];
  }

  podsOn(node: string): Pod[] {
    const { api, pods } = this.#world;
    return [...pods.values()].filter(
      (pod) => pod.node === node && !api.get('Pod', pod.name)!.metadata.deletionTimestamp,
    );
  }

  cordon(node: string, isCordoned = true): void {
    if (isCordoned) this.cordoned.add(node);
    else this.cordoned.delete(node);
    for (const listener of this.listeners) listener(node);
  }

  cordonAll(areCordoned = true): void {
    for (const name of names) this.cordon(name, areCordoned);
  }

  /** Goes on until the pods that were there at first are gone, or the node is uncordoned. */
  drain(node: string, firstTryMs: number): void {
    this.cordon(node);
    const pods = this.podsOn(node);
    const evict = (): void => {
      const left = this.cordoned.has(node) ? this.podsOn(node).filter((pod) => pods.includes(pod)) : [];
      for (const pod of left.filter((each) => !this.isProtected(each))) {
        this.evicted.push(pod);
        this.#world.api.delete('Pod', pod.name);
      }
      if (left.length > 0) this.#world.time.after(retryMs, evict);
    };
    this.#world.time.after(firstTryMs, evict);
  }

  isProtected(pod: Pod): boolean {
    const { api, pods } = this.#world;
    const protects = ({ spec }: KubeObject): boolean => {
      const { selector, minAvailable = 0 } = spec as V1PodDisruptionBudgetSpec;
      const chosen = api.list('Pod', selector?.matchLabels).filter(({ metadata }) => !metadata.deletionTimestamp);
      const ready = chosen.flatMap(({ metadata }) => pods.get(metadata.name) ?? []).filter((each) => each.ready);
      return ready.includes(pod) && ready.length <= Number(minAvailable);
    };
    return api.list('PodDisruptionBudget').some(protects);
  }
}
