import type { Role } from '../../workload/labels.ts';
import type { Strings } from '../../workload/model.ts';
import { dnsLabelRule } from '../shared/field-errors.ts';

export const type = { apiVersion: 'flinkoperator.k8s.io/v1beta1', kind: 'FlinkCluster', plural: 'flinkclusters' };
export const finalizer = 'flinkclusters.flinkoperator.k8s.io/finalizer';
export const nameRule = dnsLabelRule(48);

/** A StatefulSet labels its pods with its own name and 11 characters more, and a label holds 63. */
export const maxStatefulSetNameLength = 52;

/** Outside Single mode a StatefulSet's name has the cluster's id in it too, and Kubernetes adds to that. */
export const maxPairedNameLength = 31;

export const labelKeys = {
  revision: 'flinkoperator.k8s.io/revision-name',
  jobId: 'flinkoperator.k8s.io/job-id',
  managedBy: 'flinkoperator.k8s.io/managed-by',
} as const;

export const restartAnnotation = 'flink.k8s.io/restart-nonce';

/** The id that an adopted cluster gets, since the original operator gave it none. */
export const adoptedCluster = 'ad0b7ed1';

export function baseLabels(name: string): Strings {
  return { app: 'flink', cluster: name };
}

export function componentLabels(name: string, role: Role): Strings {
  return { ...baseLabels(name), component: role };
}
