import type { V1NodeSpec } from '@kubernetes/client-node';
import type { Nodes } from '../../controller/runtime/ports.ts';
import type { KubeObject, ObjectCache } from '../../kube/api.ts';
import type { Settings } from './settings.ts';

type Drains = NonNullable<Settings['drains']>;

interface Marks {
  isLeaving: boolean;
  isHeldAhead: boolean;
}

/** Karpenter does not pick a node for consolidation while a budget forbids an eviction there. */
const karpenterLabel = 'karpenter.sh/nodepool';

/** Keeps only what says whether a node is to be removed: its cordon, its taints and one label. */
export function withOnlyMarks({ taints, hold }: Drains, { metadata, spec }: KubeObject): KubeObject {
  const { name, uid, resourceVersion, labels = {} } = metadata;
  const { unschedulable = false, taints: borne = [] } = (spec ?? {}) as V1NodeSpec;
  const marks: Marks = {
    isLeaving: unschedulable || borne.some(({ key }) => taints.includes(key)),
    isHeldAhead: hold ? hold === 'ahead' : !(karpenterLabel in labels),
  };
  return { metadata: { namespace: '', name, uid, resourceVersion }, spec: marks };
}

export function nodesIn(cache: ObjectCache): Nodes {
  const marksOf = (name: string): Marks | undefined => cache.get({ namespace: '', name })?.spec as Marks | undefined;
  const isLeaving = (name: string): boolean => marksOf(name)?.isLeaving ?? false;
  return {
    isLeaving,
    isHeldAhead: (name) => marksOf(name)?.isHeldAhead ?? false,
    onChange(listener) {
      // Listeners are told only when this set changes, since a node's status changes all the time.
      const leaving = new Set(
        cache
          .all()
          .map(({ metadata }) => metadata.name)
          .filter(isLeaving),
      );
      cache.onChange(({ metadata: { name } }) => {
        if (leaving.has(name) === isLeaving(name)) return;
        if (!leaving.delete(name)) leaving.add(name);
        listener(name);
      });
    },
  };
}
