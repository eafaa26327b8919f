import type { Desired } from '../../../machines/index.ts';
import type { Finding, Host, Kind, Reading } from '../../apis/kind.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { Scratch } from './cache.ts';

const mostFindings = 5;

/** Labels and annotations change with no new generation, and count too. */
export function readResource(kind: Kind, resource: KubeObject, scratch: Scratch, host?: Host): Reading {
  const { generation, labels, annotations } = resource.metadata;
  const hosting = host?.resource.metadata;
  const inputs = JSON.stringify([
    generation,
    labels,
    annotations,
    host && [hosting?.uid, hosting?.generation, hosting?.annotations, host.draining],
  ]);
  if (scratch.read?.inputs !== inputs) scratch.read = { inputs, reading: kind.read(resource, host) };
  return scratch.read.reading;
}

export function desiredOf(
  { metadata }: KubeObject,
  { valid, policy, requests, session, errors, warnings }: Reading,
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
  };
}

export function summarise(findings: Finding[]): string | undefined {
  if (findings.length === 0) return undefined;
  const lines = findings.slice(0, mostFindings).map(({ path, message }) => `${path.join('.')}: ${message}`);
  const more = findings.length - lines.length;
  return lines.join('; ') + (more > 0 ? `; and ${more} more` : '');
}
