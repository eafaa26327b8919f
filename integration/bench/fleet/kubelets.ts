import { setTimeout as sleep } from 'node:timers/promises';
import type { V1DeploymentSpec } from '@kubernetes/client-node';
import { isRefusal, type KubeObject, resourceTypes } from '../../../src/kube/api.ts';
import { type ControlPlane, namespace } from './control-plane.ts';
import type { JobManagers } from './jobmanagers.ts';
import { watched } from './watched.ts';

/** About what a real Flink pod takes. */
const startMs = 10_000;
const { Deployment, Pod, Service } = resourceTypes;

/** Stands in for the Deployment controller, the scheduler, the kubelets and the garbage collector. Resolves to its end. */
export async function runKubelets(plane: ControlPlane, flink: JobManagers): Promise<() => Promise<unknown>> {
  const { kube } = plane;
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
    await sleep(startMs);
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
    const current = await kube.get(Deployment, deployment.metadata);
    if (current) await kube.replaceStatus(Deployment, { ...current, status });
  }

  async function collect(object: KubeObject, type: typeof Deployment | typeof Service): Promise<void> {
    const pod = type === Deployment && (await kube.get(Pod, podName(object)));
    if (pod) {
      flink.remove(object.metadata.name);
      await kube.delete(Pod, { ...pod.metadata, uid: pod.metadata.uid ?? '' });
      await kube.patch(Pod, pod.metadata, { metadata: { finalizers: null } });
    }
    await kube.patch(type, object.metadata, { metadata: { finalizers: null } });
  }

  function report(error: unknown): void {
    if (!isRefusal(error, 404, 409)) console.error(error);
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
