// Status holds the spec that was last acted on, as JSON in a string.
import { isObject } from '../../util/json.ts';
import type { Resource } from '../kind.ts';
import { deploymentType } from './names.ts';
import type { Status } from './status-schema.ts';

export function recordOf(spec: unknown, firstDeployment: boolean): string {
  return JSON.stringify({ spec, resource_metadata: { apiVersion: deploymentType.apiVersion, firstDeployment } });
}

/** The cast is safe, since the API server has checked status against the schema. */
export const statusIn = ({ status }: Pick<Resource, 'status'>): Status => (status ?? {}) as Status;

export function reconciledSpec(resource: Resource): Record<string, unknown> | undefined {
  try {
    const { spec } = JSON.parse(statusIn(resource).reconciliationStatus?.lastReconciledSpec ?? '') as {
      spec?: unknown;
    };
    return isObject(spec) ? spec : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps the last `restartNonce` if the field was removed, so that its removal restarts nothing. */
export function withLastNonce<Spec extends { restartNonce?: number }>(spec: Spec, resource: Resource): Spec {
  const last = reconciledSpec(resource)?.restartNonce;
  return spec.restartNonce === undefined && typeof last === 'number' ? { ...spec, restartNonce: last } : spec;
}
