import type { Strings } from './model.ts';

/** Matched with their subdomains. */
const toolDomains = [
  'flink.k8s.io',
  'kubectl.kubernetes.io',
  'deployment.kubernetes.io',
  'applyset.kubernetes.io',
  'config.kubernetes.io',
  'config.k8s.io',
  'helm.sh',
  'argoproj.io',
  'fluxcd.io',
  'flux.weave.works',
  'configmanagement.gke.io',
  'configsync.gke.io',
  'velero.io',
  'kasten.io',
  'kapp.k14s.io',
  'cattle.io',
];

const toolKeys = new Set(['app.kubernetes.io/managed-by', 'app.kubernetes.io/instance', 'kubernetes.io/change-cause']);

function isToolKey(key: string): boolean {
  const domain = `.${key.slice(0, Math.max(key.indexOf('/'), 0))}`;
  return toolKeys.has(key) || toolDomains.some((tool) => domain.endsWith(`.${tool}`));
}

/** Keys, in which `*` stands for any text. */
export interface Propagation {
  include?: string[];
  exclude?: string[];
}

/** With no backtracking, since the pattern is a tenant's. */
function matches(key: string, pattern: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined || !key.startsWith(first)) return key === pattern;
  let position = first.length;
  for (const part of rest) {
    const found = key.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return key.slice(position).endsWith(last);
}

/** These change with each request or apply, so no setting lets them restart a job. */
const neverPropagated = ['flink.k8s.io/*', 'kubectl.kubernetes.io/last-applied-configuration'];

/**
 * The labels or annotations of a resource that reach its pods. By default those that deployment tools keep for
 * themselves do not: they change with every apply, and a tool would take a pod that bears them for its own.
 */
export function propagated(
  entries: Strings | undefined,
  reserved: readonly string[],
  rules: Propagation = {},
): Strings {
  const reaches = (key: string): boolean => {
    const isIn = (patterns: readonly string[] = []): boolean => patterns.some((pattern) => matches(key, pattern));
    if (isIn(reserved) || isIn(neverPropagated)) return false;
    return isIn(rules.include) || !(isIn(rules.exclude) || isToolKey(key));
  };
  return Object.fromEntries(Object.entries(entries ?? {}).filter(([key]) => reaches(key)));
}
