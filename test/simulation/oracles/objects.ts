import type { V1DeploymentSpec } from '@kubernetes/client-node';
import type { KubeObject } from '../../../src/kube/api.ts';
import { workloadKinds } from '../../../src/workload/object.ts';
import type { World } from '../model/world.ts';

export function workloads({ api }: World, selector: Record<string, string>): KubeObject[] {
  return workloadKinds.flatMap((kind) => api.list(kind, selector));
}

export function colourOf({ spec }: KubeObject): string | undefined {
  const { env } = (spec as V1DeploymentSpec).template.spec!.containers[0]!;
  return env?.find(({ name }) => name === 'FLINK_APPLICATION_VERSION')?.value;
}
