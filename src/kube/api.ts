/** Objects are plain JSON, so fields that this version does not know pass through untouched. */
export interface KubeObject {
  apiVersion?: string;
  kind?: string;
  metadata: ObjectMeta;
  spec?: unknown;
  status?: unknown;
  [field: string]: unknown;
}

export interface ObjectMeta {
  name: string;
  namespace: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: OwnerReference[];
}

export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
  blockOwnerDeletion?: boolean;
}

export interface ResourceType {
  apiVersion: string;
  kind: string;
  plural: string;
}

export const resourceTypes = {
  Pod: { apiVersion: 'v1', kind: 'Pod', plural: 'pods' },
  Service: { apiVersion: 'v1', kind: 'Service', plural: 'services' },
  ConfigMap: { apiVersion: 'v1', kind: 'ConfigMap', plural: 'configmaps' },
  Event: { apiVersion: 'v1', kind: 'Event', plural: 'events' },
  Deployment: { apiVersion: 'apps/v1', kind: 'Deployment', plural: 'deployments' },
  ReplicaSet: { apiVersion: 'apps/v1', kind: 'ReplicaSet', plural: 'replicasets' },
  StatefulSet: { apiVersion: 'apps/v1', kind: 'StatefulSet', plural: 'statefulsets' },
  Job: { apiVersion: 'batch/v1', kind: 'Job', plural: 'jobs' },
  HorizontalPodAutoscaler: {
    apiVersion: 'autoscaling/v2',
    kind: 'HorizontalPodAutoscaler',
    plural: 'horizontalpodautoscalers',
  },
  PodGroup: { apiVersion: 'scheduling.volcano.sh/v1beta1', kind: 'PodGroup', plural: 'podgroups' },
  ControllerRevision: { apiVersion: 'apps/v1', kind: 'ControllerRevision', plural: 'controllerrevisions' },
  Ingress: { apiVersion: 'networking.k8s.io/v1', kind: 'Ingress', plural: 'ingresses' },
  PodDisruptionBudget: { apiVersion: 'policy/v1', kind: 'PodDisruptionBudget', plural: 'poddisruptionbudgets' },
  NetworkPolicy: { apiVersion: 'networking.k8s.io/v1', kind: 'NetworkPolicy', plural: 'networkpolicies' },
  Namespace: { apiVersion: 'v1', kind: 'Namespace', plural: 'namespaces' },
  Node: { apiVersion: 'v1', kind: 'Node', plural: 'nodes' },
  ResourceQuota: { apiVersion: 'v1', kind: 'ResourceQuota', plural: 'resourcequotas' },
  LocalSubjectAccessReview: {
    apiVersion: 'authorization.k8s.io/v1',
    kind: 'LocalSubjectAccessReview',
    plural: 'localsubjectaccessreviews',
  },
  Lease: { apiVersion: 'coordination.k8s.io/v1', kind: 'Lease', plural: 'leases' },
} as const satisfies Record<string, ResourceType>;

export interface ObjectName {
  namespace: string;
  name: string;
}

/** The API server answered, and refused. Any other error leaves the outcome unknown. */
export class KubeError extends Error {
  readonly code: number;
  readonly retryAfterMs: number | undefined;

  constructor(code: number, message: string, retryAfterMs?: number) {
    super(message);
    this.code = code;
    this.retryAfterMs = retryAfterMs;
  }
}

export function hasStatusCode(error: unknown, ...codes: number[]): error is KubeError {
  return error instanceof KubeError && codes.includes(error.code);
}

/**
 * For `catch`: ignores a refusal by RBAC. Use it for calls that a Role written for an earlier release may lack, and
 * that the operator can do without.
 */
export function unlessForbidden(error: unknown): undefined {
  if (hasStatusCode(error, 403) && /cannot \w+ resource/.test(error.message)) return undefined;
  throw error;
}

/** One attempt per call, each with a deadline: the caller owns retries. */
export interface KubeApi {
  /** Undefined when there is no such object. */
  get(type: ResourceType, name: ObjectName): Promise<KubeObject | undefined>;
  /** A consistent read of every page. An undefined namespace means all of them. */
  list(type: ResourceType, namespace: string | undefined, labels: Record<string, string>): Promise<KubeObject[]>;
  create(type: ResourceType, object: KubeObject): Promise<KubeObject>;
  /** Takes an object through validation and admission, and stores nothing. */
  dryRun(type: ResourceType, object: KubeObject): Promise<KubeObject>;
  /** The last lines that a pod's container wrote, in its present run or the one before. */
  log(type: ResourceType, name: ObjectName, of: { container: string; previous: boolean }): Promise<string>;
  /** Refused with 409 unless `metadata.resourceVersion` is current; so is `replaceStatus`. */
  replace(type: ResourceType, object: KubeObject): Promise<KubeObject>;
  replaceStatus(type: ResourceType, object: KubeObject): Promise<KubeObject>;
  /** A JSON merge patch. A `metadata.resourceVersion` in it is a precondition. */
  patch(type: ResourceType, name: ObjectName, patch: object): Promise<KubeObject>;
  /** Deletes the object only if it has this uid. By default it stays until its dependents are gone. Absence is success. */
  delete(type: ResourceType, name: ObjectName & { uid: string }, how?: 'Foreground' | 'Background'): Promise<void>;
}

/** A watched copy of the objects of one type. It may lag, and may skip states. */
export interface ObjectCache {
  get(name: ObjectName): KubeObject | undefined;
  /** The objects for which the cache's index function gave this key. */
  indexed(key: string): KubeObject[];
  all(): KubeObject[];
  /** Called after an object was added, changed or removed. */
  onChange(listener: (object: KubeObject) => void): void;
}
