import assert from 'node:assert/strict';
import { podProblemOf } from '../../src/controller/observe/pod-problems.ts';
import { type KubeObject, resourceTypes } from '../../src/kube/api.ts';
import { type Clause, createCluster, eventually, kind, remove, type Rig } from './rig.ts';

const { type } = kind;
const { Deployment, Pod, Service } = resourceTypes;

const createResource = ({ kube, namespace, spec }: Rig, name: string, finalizers?: string[]) =>
  kube.create(type, { metadata: { name, namespace, finalizers }, spec });

function createChild({ kube, namespace }: Rig, name: string, { metadata: owner }: KubeObject) {
  const ownerReferences = [{ apiVersion: type.apiVersion, kind: type.kind, name: owner.name, uid: owner.uid! }];
  return kube.create(Service, { metadata: { name, namespace, ownerReferences }, spec: { clusterIP: 'None' } });
}

const goes = (rig: Rig, of: typeof type, { metadata }: KubeObject) =>
  eventually(rig, `${metadata.name} to go`, async () => !(await rig.kube.get(of, metadata)));

export const kubernetesContract: Clause[] = [
  [
    'a name is taken once, and a missing object is 404',
    async (rig) => {
      await createResource(rig, 'taken');
      await assert.rejects(createResource(rig, 'taken'), { code: 409 });
      const nobody = { namespace: rig.namespace, name: 'nobody' };
      assert.equal(await rig.kube.get(type, nobody), undefined);
      await assert.rejects(rig.kube.patch(type, nobody, {}), { code: 404 });
    },
  ],
  [
    'every kind of write is refused under an old resource version',
    async (rig) => {
      const old = await createResource(rig, 'versioned');
      const { resourceVersion } = old.metadata;
      const newer = await rig.kube.replaceStatus(type, { ...old, status: { phase: 'Running' } });
      assert.ok(Number(newer.metadata.resourceVersion) > Number(resourceVersion));
      await assert.rejects(rig.kube.replace(type, old), { code: 409 });
      await assert.rejects(rig.kube.replaceStatus(type, old), { code: 409 });
      await assert.rejects(
        rig.kube.patch(type, old.metadata, { metadata: { resourceVersion, finalizers: ['a.test/b'] } }),
        { code: 409 },
      );
    },
  ],
  [
    'spec and status are written apart, and only the spec raises the generation',
    async (rig) => {
      const first = await createResource(rig, 'generations');
      const spec = { ...rig.spec, parallelism: 7 };
      const reported = await rig.kube.replaceStatus(type, { ...first, spec, status: { phase: 'Running' } });
      const noted = await rig.kube.patch(type, first.metadata, { metadata: { annotations: { a: 'b' } } });
      assert.deepEqual([reported.spec, noted.metadata.generation], [rig.spec, 1]);
      const edited = await rig.kube.replace(type, { ...noted, spec, status: { phase: 'Deleting' } });
      assert.deepEqual([edited.status, edited.metadata.generation], [{ phase: 'Running' }, 2]);
      assert.equal((await rig.kube.replace(type, edited)).metadata.resourceVersion, edited.metadata.resourceVersion);
    },
  ],
  [
    'a finalizer holds a deleted object, none can be added then, and its successor is another object',
    async (rig) => {
      const held = await createResource(rig, 'held', ['a.test/hold']);
      await remove(rig, type, held);
      const { deletionTimestamp, generation } = (await rig.kube.get(type, held.metadata))!.metadata;
      assert.ok(deletionTimestamp);
      assert.equal(generation, 2);
      const finalize = (finalizers: string[]) => rig.kube.patch(type, held.metadata, { metadata: { finalizers } });
      await assert.rejects(finalize(['a.test/hold', 'a.test/more']), { code: 422 });
      await finalize([]);
      await goes(rig, type, held);
      await createResource(rig, 'held');
      await remove(rig, type, held);
      const successor = (await rig.kube.get(type, held.metadata))!.metadata;
      assert.notEqual(successor.uid, held.metadata.uid);
      assert.equal(successor.deletionTimestamp, undefined);
    },
  ],
  [
    'children go with their owner, even one that is created afterwards',
    async (rig) => {
      const owner = await createResource(rig, 'owner');
      const child = await createChild(rig, 'child', owner);
      await remove(rig, type, owner);
      await goes(rig, Service, child);
      await goes(rig, type, owner);
      await goes(rig, Service, await createChild(rig, 'late-child', owner));
    },
  ],
  [
    'a Deployment replaces its pods, shows a missing image, counts annotations as edits, and outlasts its pods',
    async (rig) => {
      const { list } = await createCluster(rig, '0000000a', { image: rig.missingImage });
      const trouble = await eventually(rig, 'trouble', async () => podProblemOf(await list('Pod'), [], 0));
      assert.deepEqual([trouble.reason, trouble.definite], ['ImageUnavailable', true]);
      const pod = await eventually(rig, 'a pod', async () => (await list('Pod', 'jobmanager'))[0]);
      await remove(rig, Pod, pod);
      await eventually(rig, 'another pod', async () =>
        (await list('Pod', 'jobmanager')).some(({ metadata }) => metadata.uid !== pod.metadata.uid),
      );
      for (const deployment of await list('Deployment')) {
        const noted = await rig.kube.patch(Deployment, deployment.metadata, { metadata: { annotations: { a: 'b' } } });
        assert.deepEqual([deployment.metadata.generation, noted.metadata.generation], [1, 2]);
        await remove(rig, Deployment, deployment);
      }
      await eventually(rig, 'the Deployments to go', async () => (await list('Deployment')).length === 0);
      assert.deepEqual(await list('Pod'), []);
    },
  ],
];
