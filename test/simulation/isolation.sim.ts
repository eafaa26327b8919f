import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import type { Kind } from '../../src/apis/kind.ts';
import { kind } from './dialects/index.ts';
import { play, type Story } from './play.ts';
import { baseSpec, namespace } from './releases.ts';
import { conditionOf, type Resource, type Stage } from './stage.ts';

const neighbour = 'neighbour';
const story: Story = { seed: 1, steps: ['Running', 20_000, ['release', 'good'], 'Submitting', 'Running'] };

const neighbourOf = ({ api }: Stage) => api.get(kind.type.kind, neighbour) as Resource;
const jobsOfNeighbour = ({ jobs }: Stage) => jobs.filter(({ cluster }) => cluster.application === neighbour);

/** Updates the application beside a neighbour that goes wrong once both run, and demands that it is not held up. */
async function beside(goWrong: (stage: Stage) => void, options: { kind?: Kind } = {}): Promise<Stage> {
  function prepare(stage: Stage): void {
    stage.api.create(kind.type.kind, { metadata: { name: neighbour, namespace }, spec: baseSpec });
    stage.time.after(15_000, () => goWrong(stage));
  }
  const { stage, violation, outcomes, missed } = await play(story, { ...options, prepare });
  assert.ifError(violation);
  assert.deepEqual([outcomes, missed], [['running'], []]);
  const [old, updated] = stage.ownJobs;
  assert.ok(updated!.startedAt - updated!.cluster.createdAt < 5000);
  assert.equal(updated!.from?.job, old);
  return stage;
}

describe('one application cannot stall or crash another', () => {
  it('when reading it throws', async () => {
    let throws = 0;
    const read: Kind['read'] = (resource) => {
      if (resource.metadata.annotations?.poison && ++throws) throw new TypeError('a bug');
      return kind.read(resource);
    };
    const poison = { metadata: { annotations: { poison: 'yes' } } };
    const stage = await beside(({ api }) => api.patch(kind.type.kind, neighbour, poison), { kind: { ...kind, read } });
    assert.ok(throws > 5 && throws < 25, `it is tried again with back-off, not ${throws} times`);
    assert.deepEqual(
      jobsOfNeighbour(stage).map(({ running }) => running),
      [true],
    );
  });

  it('when its JobManager takes calls and never answers', async () => {
    const stage = await beside((each) => (jobsOfNeighbour(each)[0]!.cluster.jobManagers[0]!.pod.hangs = true));
    assert.equal(conditionOf(neighbourOf(stage), 'Degraded')?.reason, 'JobManagerUnreachable');
    assert.deepEqual(
      jobsOfNeighbour(stage).map(({ running }) => running),
      [true],
    );
  });

  const nonsense = {
    'an unknown state': (machine: object) => ({ ...machine, state: 'Dancing' }),
    'a memory of the wrong shape': (machine: object) => ({ ...machine, memory: { live: 7 } }),
    'a state that its memory does not fit': (machine: object) => ({ ...machine, state: 'Submitting.proving' }),
    'no memory': () => undefined,
  };
  for (const [what, spoil] of Object.entries(nonsense)) {
    it(`when its status was edited to hold ${what}`, async () => {
      const stage = await beside((each) => {
        const resource = neighbourOf(each);
        const status = { ...resource.status, conditions: [null], machine: spoil(resource.status!.machine!) };
        each.api.replaceStatus(kind.type.kind, { ...resource, status });
      });
      assert.equal(conditionOf(neighbourOf(stage), 'Degraded')?.reason, 'MemoryUnreadable');
      assert.deepEqual(
        jobsOfNeighbour(stage).map(({ running }) => running),
        [true],
      );
    });
  }
});

describe('a memory that is put back', () => {
  it('clears MemoryUnreadable at once', async () => {
    const { stage } = await play({ seed: 1, steps: ['Running'] });
    const { machine } = stage.resource!.status!;
    for (const each of [
      { ...machine, state: 'Dancing' },
      { ...machine, reportedAt: stage.time.now },
    ]) {
      stage.api.replaceStatus(kind.type.kind, {
        ...stage.resource!,
        status: { ...stage.resource!.status, machine: each },
      });
      await stage.pass(3000);
    }
    assert.ok(conditionOf(stage.resource, 'Ready'));
  });
});
