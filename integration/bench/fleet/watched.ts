import type { KubeObject, ResourceType } from '../../../src/kube/api.ts';
import { ObjectStore } from '../../../src/kube/store.ts';
import { Watch } from '../../../src/kube/watch.ts';
import { systemTime } from '../../../src/util/clock.ts';
import { type ControlPlane, namespace } from './control-plane.ts';

const quiet = (): void => {};
const log = { debug: quiet, info: quiet, warn: quiet, error: console.error };

export async function watched(
  { connection }: ControlPlane,
  type: ResourceType,
  trim: (object: KubeObject) => KubeObject,
  index?: (object: KubeObject) => string,
): Promise<{ store: ObjectStore; watch: Watch }> {
  const store = new ObjectStore(log, index);
  const watch = new Watch({ connection, type, namespace, trim, store, time: systemTime, log });
  await watch.synced;
  return { store, watch };
}
