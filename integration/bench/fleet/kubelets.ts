import { setTimeout as sleep } from 'node:timers/promises';
import type { V1DeploymentSpec } from '@kubernetes/client-node';
import { hasStatusCode, type KubeObject, resourceTypes } from '../../../src/kube/api.ts';
import { objectPath } from '../../../src/kube/paths.ts';
import { RequestQueue } from '../../../src/kube/request-queue.ts';
import { type KubeRequest, send } from '../../../src/kube/transport.ts';
import { type ControlPlane, namespace } from './control-plane.ts';
import type { JobManagers } from './jobmanagers.ts';
import { watched } from './watched.ts';

/** How long a pod takes to start: at first, about what a real Flink pod takes on this machine. */
export const pods = { startMs: 10_000 };
const { Deployment, Pod, Service } = resourceTypes;

/** Stands in for the Deployment controller, the scheduler, the kubelets and the garbage collector. Resolves to its end. */
export async function runKubelets(plane: ControlPlane, flink: JobManagers): Promise<() => Promise<unknown>> {
  const { kube } = plane;
  const queue = new RequestQueue();
  const call = (method: KubeRequest['method'], path: string, body: object): Promise<unknown> =>
    queue.run(() => send(plane.connection, { method, path, body, deadlineMs: 60_000 }));
  const started = new Set<string | undefined>();
  const podName = ({ metadata }: KubeObject): { namespace: string; name: string } => ({
    namespace,
    name: `${metadata.name}-0`,
  });

  async function startPod(deployment: KubeObject): Promise<void> {
    const { metadata, spec } = (deployment.spec as V1DeploymentSpec).template;
    const pod = await kube.create(Pod, {
      metadata: { ...podName(deployment), labels: metadata?.labels, annotations: metadata?.annotations },
      spec,
    });
    await sleep(pods.startMs);
    const podIP = flink.add(deployment.metadata.name);
    const container = {
      name: spec?.containers[0]?.name,
      image: 'flink',
      imageID: '',
      ready: true,
      restartCount: 0,
      state: { running: {} },
    };
    await kube.replaceStatus(Pod, { ...pod, status: { phase: 'Running', podIP, containerStatuses: [container] } });
    const status = { replicas: 1, readyReplicas: 1, availableReplicas: 1, updatedReplicas: 1 };
    await call('PATCH', `${objectPath(Deployment, deployment.metadata)}/status`, { status });
  }

  async function collect(object: KubeObject, type: typeof Deployment | typeof Service): Promise<void> {
    if (type === Deployment) {
      flink.remove(object.metadata.name);
      await call('DELETE', objectPath(Pod, podName(object)), {}).catch(report);
    }
    await kube.patch(type, object.metadata, { metadata: { finalizers: null } });
  }

  function report(error: unknown): void {
    if (!hasStatusCode(error, 404, 409)) console.error(error);
  }
  const brief = ({
    metadata: { name, uid, resourceVersion, deletionTimestamp },
    spec,
    status,
  }: KubeObject): KubeObject => {
    const isNew = !(status as { replicas?: number } | undefined)?.replicas;
    return { metadata: { namespace, name, uid, resourceVersion, deletionTimestamp }, spec: isNew ? spec : undefined };
  };
  const watches = await Promise.all(
    [Deployment, Service].map(async (type) => {
      const { store, watch } = await watched(plane, type, brief);
      store.onChange((object) => {
        const { uid, deletionTimestamp } = object.metadata;
        if (!store.get(object.metadata)) started.delete(uid);
        else if (deletionTimestamp) collect(object, type).catch(report);
        else if (type === Deployment && object.spec && !started.has(uid)) {
          started.add(uid);
          startPod(object).catch(report);
        }
      });
      return watch;
    }),
  );
  return () => Promise.all(watches.map((watch) => watch.stop()));
}
