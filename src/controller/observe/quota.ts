// Whether a cluster would fit into its namespace's quotas once the cluster that it replaces is gone.
import type { V1Container, V1ResourceQuotaSpec, V1ResourceQuotaStatus } from '@kubernetes/client-node';
import type { Cause } from '../../../machines/index.ts';
import type { KubeObject } from '../../kube/api.ts';
import type { RenderedObject } from '../../workload/object.ts';
import { parseQuantity } from '../../workload/quantity.ts';
import { templateOf } from './admission.ts';

const sum = (amounts: number[]): number => amounts.reduce((total, amount) => total + amount, 0);

/** `resource` is a key of a quota, such as `pods`, `cpu` or `limits.memory`. */
function usage(workloads: RenderedObject[], resource: string): number {
  const name = resource.replace(/^(requests|limits)\./, '');
  const amountOf = ({ resources: { requests, limits } = {} }: V1Container): number =>
    parseQuantity((resource.startsWith('limits.') ? undefined : requests?.[name]) ?? limits?.[name] ?? 0) ?? 0;
  const ofPod = (workload: RenderedObject): number => {
    if (resource === 'pods' || resource === 'count/pods') return 1;
    const { containers = [], initContainers = [] } = templateOf(workload).spec ?? {};
    return Math.max(sum(containers.map(amountOf)), ...initContainers.map(amountOf));
  };
  return sum(workloads.map((workload) => Number(workload.spec?.replicas ?? 1) * ofPod(workload)));
}

function shown(resource: string, amount: number): string {
  return /memory|storage/.test(resource) ? `${Math.ceil(amount / 2 ** 20)}Mi` : String(Number(amount.toFixed(3)));
}

/**
 * Returns a cause if the new cluster would exceed a quota. One with scopes is skipped, since only the API server knows
 * which pods it counts.
 */
export function exceededQuota(
  quotas: KubeObject[],
  { coming, going }: Record<'coming' | 'going', RenderedObject[]>,
): Cause | undefined {
  for (const { metadata, spec, status } of quotas) {
    const { scopes, scopeSelector } = spec as V1ResourceQuotaSpec;
    const { hard = {}, used = {} } = (status ?? {}) as V1ResourceQuotaStatus;
    for (const [resource, limit] of scopes?.length || scopeSelector ? [] : Object.entries(hard)) {
      const needed = usage(coming, resource);
      const staying = Math.max(0, (parseQuantity(used[resource] ?? 0) ?? 0) - usage(going, resource));
      const lacking = staying + needed - (parseQuantity(limit) ?? Infinity);
      if (needed === 0 || lacking < 1e-6) continue;
      const message =
        `ResourceQuota ${metadata.name} is ${shown(resource, lacking)} short of ${resource} for the new cluster, ` +
        'even with the old one gone; raise it, or ask for less';
      return { reason: 'PodsRefused', message };
    }
  }
  return undefined;
}
