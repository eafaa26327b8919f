import assert from 'node:assert/strict';
import { adoptedMemory } from '../../machines/adoption.ts';
import { kinds } from '../../src/apis/index.ts';
import { desiredOf } from '../../src/controller/context/desired.ts';
import { leftBy } from '../fixtures/index.ts';

function adopt(operator, name, change = (_left) => {}) {
  const left = leftBy(operator, name);
  change(left);
  const { resource, workloads } = left;
  const kind = kinds({}).find(({ type }) => type.kind === resource.kind);
  const running = kind.adoption.discover(resource, workloads);
  const desired = desiredOf(resource, kind.read(resource));
  const memory = running.problem ? undefined : adoptedMemory(running, desired, { now: 0, freshId: '0000000f' });
  return { ...left, kind, running, desired, memory };
}

const fixtures = { apache: ['native', 'standalone', 'session', 'guest'], spotify: ['detached', 'embedded', 'session'] };

for (const [operator, names] of Object.entries(fixtures)) {
  describe(`adopting what the ${operator} operator left`, () => {
    for (const name of names) {
      it(`takes "${name}" for the spec that runs, with its job and every workload`, () => {
        const { kind, resource, workloads, desired, memory, running } = adopt(operator, name);
        const { jobStatus, components } = resource.status;
        assert.ok(kind.adoption.isForeign(resource));
        assert.equal(memory.live.fingerprint, desired.target.fingerprint);
        assert.equal(memory.live.job?.id, jobStatus?.jobId ?? components?.job?.id);
        assert.equal(memory.live.job === undefined, name === 'session');

        const { cluster, mode, launch, job } = memory.live;
        const placement = { cluster, mode, launch, job: job && { jobId: job.id, accepted: true } };
        const rendered = kind.release(resource.metadata, running.live.pinned).clusterObjects(placement);
        const sizes = (objects) =>
          objects
            .filter(({ metadata }) => !metadata.name.endsWith('-submitter'))
            .map((each) => `${each.kind} ${each.metadata.name} ${each.spec.replicas}`)
            .sort();
        assert.deepEqual(sizes(rendered), sizes(workloads));
        for (const each of workloads) assert.equal(kind.adoption.labelsFor(each)['flink.k8s.io/cluster'], cluster);
      });
    }
  });
}

describe('adoption', () => {
  it("releases an edit that Apache's operator had not acted on", () => {
    const { memory, desired } = adopt('apache', 'native', ({ resource }) => {
      resource.metadata.generation++;
      resource.spec.image = 'orders:2';
    });
    assert.equal(memory.live.summary.image, 'local.test/ledger:1.20.5');
    assert.notEqual(memory.live.fingerprint, desired.target.fingerprint);
  });

  it("keeps the sizes and the memory that Apache's autoscaler gave a job, and every TaskManager", () => {
    const vertex = 'a'.repeat(32);
    const { kind, resource, memory, desired, running } = adopt('apache', 'standalone', ({ resource, workloads }) => {
      const status = resource.status.reconciliationStatus;
      const recorded = JSON.parse(status.lastReconciledSpec);
      resource.spec.flinkConfiguration['job.autoscaler.enabled'] = 'true';
      Object.assign(recorded.spec.flinkConfiguration, {
        'pipeline.jobvertex-parallelism-overrides': `${vertex}:12`,
        'taskmanager.memory.process.size': '943718400 bytes',
      });
      status.lastReconciledSpec = JSON.stringify(recorded);
      workloads.find(({ metadata }) => metadata.name.endsWith('-taskmanager')).spec.replicas = 6;
    });
    const { mode, launch, sizes, fingerprint } = memory.live;
    const objects = kind
      .release(resource.metadata, running.live.pinned, sizes)
      .clusterObjects({ cluster: '0000000f', mode, launch });
    const { spec } = objects.find(({ metadata }) => metadata.name === 'standalone-taskmanager');
    assert.deepEqual([spec.replicas, spec.template.spec.containers[0].resources.requests.memory], [6, '900Mi']);
    assert.ok(JSON.stringify(objects).includes(`${vertex}:12`));
    assert.equal(fingerprint, desired.target.fingerprint);
  });

  it("leaves the ConfigMap of Apache's autoscaler out of the cluster that it takes over", () => {
    const configMap = { kind: 'ConfigMap', metadata: { labels: { app: 'native', component: 'autoscaler' } } };
    assert.deepEqual(adopt('apache', 'native').kind.adoption.labelsFor(configMap), {});
  });

  it('never takes a job that came from HA data for one with no state', () => {
    assert.equal(adopt('apache', 'standalone').running.live.job.checkpointedAt, 0);
  });

  for (const [title, operator, name, change, problem] of [
    [
      'an upgrade under way',
      'apache',
      'native',
      ({ resource }) => (resource.status.reconciliationStatus.state = 'UPGRADING'),
      /let it reach DEPLOYED/,
    ],
    ['a missing JobManager', 'apache', 'native', (left) => (left.workloads = []), /Deployment is missing/],
    [
      'a stopped job whose state only HA data knows',
      'apache',
      'standalone',
      ({ resource }) => (resource.status.jobStatus.state = 'FAILED'),
      /does not say where its state is/,
    ],
    [
      'an update under way',
      'spotify',
      'detached',
      ({ resource }) => (resource.status.revision.nextRevision = 'other'),
      /a deploy under way/,
    ],
  ]) {
    it(`is refused for ${title}`, () => assert.match(adopt(operator, name, change).running.problem, problem));
  }
});
