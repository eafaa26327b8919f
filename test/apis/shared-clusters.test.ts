// What rendering and validation do for a cluster that has other tenants.
import assert from 'node:assert/strict';
import { flinkDeployment } from '../../src/apis/apache/deployment/index.ts';
import { deployment } from './apache/fixtures.ts';
import { cluster } from './flinkcluster/fixtures.ts';
import { mainOf, podOf, subject } from './support.ts';

describe('a grace period of 0', () => {
  it('is raised to 1, with a warning that names the field', () => {
    const changes = {
      mode: 'standalone',
      taskManager: { podTemplate: { spec: { terminationGracePeriodSeconds: 0 } } },
    };
    assert.match(
      deployment.warnings(changes),
      /^spec.taskManager.podTemplate.spec.terminationGracePeriodSeconds: is raised/,
    );
    assert.equal(podOf(deployment.objects(changes)['Deployment/orders-taskmanager']).terminationGracePeriodSeconds, 1);
  });
});

describe("a FlinkCluster's name", () => {
  it('is refused once its StatefulSet could make no pod', () => {
    assert.equal(cluster.errors({}, { name: 'a'.repeat(40) }), '');
    assert.match(cluster.errors({}, { name: 'a'.repeat(41) }), /^metadata.name: must be at most 40 characters/);
  });
});

describe('a pod under the restricted level', () => {
  const restricted = subject(flinkDeployment({ jobDefaults: { restricted: true } }), deployment.resourceOf().spec);
  const jobManagerWith = (spec) => restricted.objects({ podTemplate: { spec } })['Deployment/orders'];

  it("confines every container, and makes only Flink's root read-only", () => {
    const pod = podOf(jobManagerWith({ containers: [{ name: 'agent', image: 'agent' }] }));
    const contexts = [...pod.initContainers, ...pod.containers].map(({ securityContext }) => securityContext);
    assert.ok(contexts.every((each) => !each.allowPrivilegeEscalation && each.capabilities.drop[0] === 'ALL'));
    assert.deepEqual(
      contexts.map((each) => each.readOnlyRootFilesystem),
      [true, true, undefined],
    );
    assert.partialDeepStrictEqual(pod.securityContext, { runAsNonRoot: true, runAsUser: 9999 });
  });

  it('keeps its own user and mounts', () => {
    const volumeMounts = [{ name: 'scratch', mountPath: '/tmp' }];
    const jobManager = jobManagerWith({
      securityContext: { fsGroup: 5 },
      volumes: [{ name: 'scratch', emptyDir: {} }],
      containers: [{ name: 'flink-main-container', volumeMounts }],
    });
    assert.equal(podOf(jobManager).securityContext.runAsUser, undefined);
    assert.deepEqual(
      mainOf(jobManager).volumeMounts.filter(({ mountPath }) => mountPath === '/tmp'),
      volumeMounts,
    );
  });
});
