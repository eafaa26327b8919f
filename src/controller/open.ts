import type { KubeObject } from '../kube/api.ts';
import type { Pass } from './context.ts';
import { readResource } from './desired.ts';
import { hostOf } from './hosting.ts';
import { Scratch } from './scratch.ts';

export function openPass(scratch: Scratch, resource: KubeObject): Pass {
  const { ports, tuning } = scratch.site;
  const { name, namespace } = resource.metadata;
  const host = hostOf(ports, resource);
  const reading = readResource(ports.kind, resource, scratch, host);
  return {
    ports,
    tuning,
    scratch,
    owner: { name, namespace, uid: scratch.uid },
    reading,
    host,
    resource,
    confirmed: false,
  };
}
