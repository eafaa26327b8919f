export const workloadKinds = ['Deployment', 'StatefulSet', 'Job'] as const;
export const renderedKinds = [
  ...workloadKinds,
  'Service',
  'Ingress',
  'ConfigMap',
  'PodDisruptionBudget',
  'HorizontalPodAutoscaler',
  'PodGroup',
  'NetworkPolicy',
] as const;
export type ObjectKind = (typeof renderedKinds)[number];

export function isWorkload(kind: string | undefined): boolean {
  return workloadKinds.some((each) => each === kind);
}

/** A pod, or what makes pods. */
export function runsFlink(kind: string | undefined): boolean {
  return kind === 'Pod' || kind === 'ReplicaSet' || isWorkload(kind);
}

/** An object whose value of this annotation differs from the wanted one is replaced, and not edited. */
export const instanceAnnotation = 'flink.k8s.io/instance';

/** A Kubernetes object that we create. */
export interface RenderedObject {
  apiVersion: string;
  kind: ObjectKind;
  metadata: {
    name: string;
    namespace: string;
    labels: Record<string, string>;
    annotations?: Record<string, string>;
  };
  /** A ConfigMap has `data` in its place. */
  spec?: Record<string, unknown>;
  data?: Record<string, string>;
  /**
   * `absent`: the object is not to exist for now. `createOnce`: it is not created again if it has gone. This field
   * never reaches Kubernetes.
   */
  presence?: 'absent' | 'createOnce';
}
