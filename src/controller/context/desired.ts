import type { Advice, Desired } from '../../../machines/index.ts';
import type { FieldError, Kind, ParsedResource, SessionClusterRef } from '../../apis/kind.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { ResourceCache } from './cache.ts';

const maxFieldErrors = 5;

/**
 * Parses the resource, or returns the last result. Labels and annotations are compared too, since they change with no
 * new generation.
 */
export function readResource(
  kind: Kind,
  resource: KubeObject,
  cache: ResourceCache,
  host?: SessionClusterRef,
): ParsedResource {
  const { generation, labels, annotations } = resource.metadata;
  const session = host?.resource.metadata;
  const inputs = JSON.stringify([
    generation,
    labels,
    annotations,
    host && [session?.uid, session?.generation, session?.annotations],
  ]);
  if (cache.read?.inputs !== inputs) cache.read = { inputs, parsed: kind.read(resource, host) };
  return cache.read.parsed;
}

export function desiredOf(
  { metadata }: KubeObject,
  { valid, policy, requests, session, errors, warnings }: ParsedResource,
  advice?: Advice,
): Desired {
  return {
    generation: metadata.generation ?? 0,
    deleting: metadata.deletionTimestamp !== undefined,
    session,
    target: valid?.target,
    errors: summarise(errors),
    warnings: summarise(warnings),
    policy,
    requests,
    advice,
  };
}

export function summarise(errors: FieldError[]): string | undefined {
  if (errors.length === 0) return undefined;
  const lines = errors.slice(0, maxFieldErrors).map(({ path, message }) => `${path.join('.')}: ${message}`);
  const more = errors.length - lines.length;
  return lines.join('; ') + (more > 0 ? `; and ${more} more` : '');
}
