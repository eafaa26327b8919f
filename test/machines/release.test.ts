import assert from 'node:assert/strict';
import {
  checkpoint,
  ended,
  job,
  newJob,
  nextJob,
  now,
  oldJob,
  pass,
  readyCluster,
  running,
  statistics,
  version,
} from './contexts.ts';

const savepoint = { kind: 'savepoint', path: 's3://state/savepoint-1' };
const live = (changes = {}) => version('old', { proven: true, job: job(oldJob, 'old', changes) });
const stopping = { savepoint: { trigger: 't', stops: true, attempt: 1 } };

describe('a release in Dual mode', () => {
  describe('while the new cluster starts', () => {
    const starting = (cluster, rest = {}) =>
      pass('ClusterStarting.checking', {
        memory: { live: live(), candidate: version('new'), deadline: now + 1 },
        jobs: { [oldJob]: { listing: running } },
        clusters: { new: readyCluster('new', cluster) },
        ...rest,
      });

    it('asks for the plan, and stops the old job only once that has passed', () => {
      assert.deepEqual(starting({}).acts, ['planJob candidate']);
      assert.deepEqual(starting({ plan: { verdict: 'passed' } }).acts, ['takeSavepoint live']);
    });

    it('waits for every slot', () => {
      const { step, acts } = starting({ plan: { verdict: 'passed' }, capacity: { slots: 1 } });
      assert.deepEqual([step, acts], ['ClusterStarting.checking', []]);
    });

    it('fails on a definite verdict with its cause, and leaves the old job alone', () => {
      const cause = { reason: 'JarNotFound', message: 'no such jar' };
      const { step, acts, memory, conditions } = starting({ plan: { verdict: 'failed', cause } });
      assert.deepEqual([step, acts, memory.candidate], ['DeployFailed', [], undefined]);
      assert.deepEqual(conditions.Degraded, { type: 'Degraded', status: 'True', ...cause });
    });

    it('gives a slow cluster until the deadline', () => {
      const slow = {
        capacity: undefined,
        podProblem: { reason: 'Unschedulable', message: 'no room', definite: false },
      };
      assert.equal(starting(slow).step, 'ClusterStarting.checking');
      assert.equal(starting(slow, { at: now + 1 }).memory.failure.reason, 'Unschedulable');
    });
  });

  describe('while the old job stops', () => {
    const stop = (facts, { old = {}, ...rest } = {}) =>
      pass('Savepointing.stopping', {
        memory: { live: live({ ...stopping, ...old }), candidate: version('new'), deadline: now + 60_000 },
        jobs: { [oldJob]: facts },
        ...rest,
      });
    const completed = { status: 'completed', path: savepoint.path };
    const failed = { listing: running, savepoint: { status: 'failed', message: 'expired' } };

    it('submits from the savepoint in the very pass that sees the job finished', () => {
      const { acts, memory } = stop({ listing: ended('finished', 'FINISHED'), savepoint: completed });
      assert.deepEqual([acts, memory.candidate.job.from], [['submitJob candidate'], savepoint]);
    });

    it('submits nothing while the job is not known to have ended', () => {
      assert.deepEqual(stop({ listing: running, savepoint: completed }).acts, []);
      assert.deepEqual(stop({ unreachableReason: 'timeout', savepoint: completed }).acts, []);
    });

    it('waits past any deadline for a savepoint that Flink says is under way', () => {
      const { step, memory } = stop({ listing: running, savepoint: { status: 'running' } }, { at: now + 7_200_000 });
      assert.deepEqual([step, memory.deadline], ['Savepointing.stopping', now + 7_260_000]);
    });

    it('holds a forced rollback until the outcome, then restores the old version from it', () => {
      const policy = { holdReleases: true };
      assert.equal(
        stop({ listing: running, savepoint: { status: 'running' } }, { policy }).step,
        'Savepointing.stopping',
      );
      const { acts, memory } = stop({ listing: ended('finished', 'FINISHED'), savepoint: completed }, { policy });
      assert.deepEqual([acts, memory.live.job.from], [['submitJob live'], savepoint]);
    });

    it('lets only a retained and recent checkpoint stand in for a failed savepoint', () => {
      const outcome = (seen) => stop(failed, { old: { checkpoint: seen } }).step;
      assert.equal(outcome(checkpoint(4)), 'Cancelling.cancelling');
      assert.equal(outcome({ ...checkpoint(4), at: now - 3_600_001 }), 'DeployFailed');
      assert.equal(outcome({ id: 4, at: now }), 'DeployFailed');
      assert.equal(outcome(undefined), 'DeployFailed');
    });
  });

  describe('when the new job fails', () => {
    const stopped = { ...live({ end: { how: 'stopped', at: now, advanced: true } }), resume: savepoint };
    const candidate = version('new', {
      resume: savepoint,
      job: job(newJob, 'new', { from: savepoint, makesWay: true }),
    });
    const rollBack = (facts) =>
      pass('RollingBack.halting.cancelling', {
        memory: { live: stopped, candidate, deadline: now + 1 },
        jobs: { [newJob]: facts },
      });
    const cancelled = ended('cancelled', 'CANCELED');

    it('cancels it first, and does not believe figures that Flink may have cached', () => {
      assert.deepEqual(rollBack({ listing: running, checkpoints: statistics({ final: false }) }).acts, [
        'cancelJob candidate',
      ]);
      assert.deepEqual(rollBack({ listing: cancelled, checkpoints: statistics({ final: false }) }).acts, []);
    });

    it('brings the old version back from the same savepoint, with the root exception as the cause', () => {
      const failures = { count: 1, rootCause: 'IllegalStateException: boom' };
      const { acts, memory } = rollBack({ listing: cancelled, checkpoints: statistics(), failures });
      assert.deepEqual([acts, memory.live.job.id, memory.live.job.from], [['submitJob live'], nextJob, savepoint]);
      assert.equal(memory.failure.message, failures.rootCause);
    });

    it('goes on with the new version from a checkpoint that it completed at the last moment', () => {
      const latest = checkpoint(9, newJob);
      const { memory } = rollBack({ listing: cancelled, checkpoints: statistics({ latest }) });
      assert.deepEqual([memory.live.id, memory.live.resume], ['new', { kind: 'checkpoint', path: latest.path }]);
    });

    it('removes the cluster of a job that is not listed, since its submission may still land', () => {
      const { step, memory } = rollBack({ listing: 'absent' });
      assert.deepEqual([step, memory.candidate.cluster], ['RollingBack.halting.fencing', 'fresh']);
    });
  });

  it('does not try a failed spec again until there is a new generation or a retry that names it', () => {
    const failure = { reason: 'JarNotFound', message: '', id: 'new', fingerprint: 'new', generation: 1 };
    const stepAfter = ({ generation = 1, ...rest }) =>
      pass('DeployFailed', {
        memory: { live: live(), failure },
        jobs: { [oldJob]: { listing: running } },
        desired: { generation, target: { fingerprint: 'new' } },
        ...rest,
      }).step;
    assert.equal(stepAfter({}), 'DeployFailed');
    assert.equal(stepAfter({ requests: { retry: 'older' } }), 'DeployFailed');
    assert.equal(stepAfter({ requests: { retry: 'new' } }), 'Updating');
    assert.equal(stepAfter({ generation: 2 }), 'Updating');
  });
});

describe('state that was given up as too old', () => {
  const startOf = (latest, final = true) => {
    const doomed = job(oldJob, 'old', { disposable: true, keepsNewerThan: 5, checkpoint: checkpoint(5) });
    return pass('Cancelling.cancelling', {
      memory: { live: version('old', { proven: true, job: doomed }), candidate: version('new') },
      jobs: { [oldJob]: { listing: ended('cancelled', 'CANCELED'), checkpoints: statistics({ latest, final }) } },
    }).memory.candidate.job?.from.kind;
  };

  it('is kept if the job turns out to have completed a newer checkpoint', () => {
    assert.deepEqual(
      [startOf(checkpoint(5), false), startOf(checkpoint(5)), startOf(checkpoint(6))],
      [undefined, 'empty', 'checkpoint'],
    );
  });
});
