import type { ProbeScheme } from '../flink/rest/tls.ts';
import type { PodRole, Role } from './labels.ts';
import type { PodTemplate } from './pod-template.ts';
import type { Resources } from './quantity.ts';

export type Strings = Record<string, string>;

/** Whom an object belongs to: a resource and, unless the object outlasts clusters, one of its clusters. */
export interface Scope {
  name: string;
  namespace: string;
  uid: string;
  cluster?: string;
}

export interface Naming {
  name: string;
  labels: Strings;
  annotations?: Strings;
}

export interface Port {
  name: string;
  port: number;
}

export interface EnvVar {
  name: string;
  value?: string;
  valueFrom?: object;
}

/** The pods of one role in one cluster. */
export interface Component extends Naming {
  role: Role;
  replicas: number;
  selector: Strings;
  pod: Naming & {
    /** Fields of a PodSpec, other than its containers. */
    settings: Record<string, unknown>;
  };
  container: {
    name: string;
    image: string;
    imagePullPolicy: string;
    args: string[];
    ports: Port[];
    env: EnvVar[];
    envFrom?: object[];
    resources: Resources;
    volumeMounts?: object[];
    securityContext?: object;
  };
  /** Its pods are ready once Flink's REST API answers on this port. */
  restPort?: number;
  probeScheme?: ProbeScheme;
  /** Its pods are marked for Prometheus to scrape this port. */
  reporterPort?: number;
  /** Laid over the pod, each over the one before. */
  templates: PodTemplate[];
  /** Its pods request no CPU or memory, so that they fit on a full node. */
  requestsNothing?: boolean;
}

export interface Workload extends Naming {
  kind: 'Deployment' | 'StatefulSet' | 'Job';
  role: PodRole;
  replicas: number;
  selector: Strings;
  template: PodTemplate;
  /** More fields of its spec. */
  more?: Record<string, unknown>;
}

export interface Endpoint extends Naming {
  selector: Strings;
  ports: Port[];
  /** Its name resolves before the pods are ready. */
  early?: boolean;
  /** If absent, it is headless. */
  type?: 'ClusterIP' | 'NodePort' | 'LoadBalancer';
}

export interface Route extends Naming {
  host?: string;
  path?: { path: string; pathType: 'Prefix' | 'ImplementationSpecific' };
  service: string;
  port: number | string;
  className?: string;
  tls?: object[];
}

export interface Budget extends Naming {
  selector: Strings;
  limit: { minAvailable?: number | string; maxUnavailable?: number | string };
}
