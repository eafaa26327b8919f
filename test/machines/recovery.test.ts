import assert from 'node:assert/strict';
import { backoff, defaultLimits } from '../../machines/model/context.ts';
import { checkpoint, ended, job, now, oldJob, pass, readyCluster, running, statistics, version } from './contexts.ts';

const live = (changes = {}, ofVersion = {}) =>
  version('old', { proven: true, job: job(oldJob, 'old', changes), ...ofVersion });

describe('a job at rest', () => {
  const rest = (facts, { old = live(), ...others } = {}) =>
    pass('Running', { memory: { live: old }, jobs: { [oldJob]: facts }, ...others });

  it('is Ready and Green only while it is seen running', () => {
    const seen = rest({ listing: running });
    assert.deepEqual([seen.conditions.Ready.status, seen.report.live.job.health], ['True', 'Green']);
    const unseen = rest({ unreachableReason: 'timeout' });
    assert.deepEqual(
      [unseen.conditions.Degraded.reason, unseen.report.live.job.health],
      ['JobManagerUnreachable', 'Red'],
    );
  });

  it('is not Ready between the restarts of a crash loop', () => {
    const { conditions } = rest({ listing: running, failures: { count: 5, lastAt: now - 2_000, rootCause: 'boom' } });
    assert.deepEqual([conditions.Ready.status, conditions.Degraded.message], ['False', 'boom']);
  });

  it('is never taken for lost because its JobManager is silent', () => {
    assert.equal(
      rest({ unreachableReason: 'timeout' }, { old: live({ missingSince: now - 86_400_000 }) }).step,
      'Running',
    );
  });

  it('is lost once its JobManager has restarted, unless Flink has high availability', () => {
    const clusters = { old: readyCluster('old', { jobManagers: ['old/1'] }) };
    assert.equal(rest({}, { clusters }).step, 'Recovering.halting.cancelling');
    assert.equal(rest({}, { clusters, old: live({}, { highlyAvailable: true }) }).step, 'Running');
  });

  it('is called lost, and not unreachable, as soon as its JobManager is known to have died', () => {
    const clusters = { old: readyCluster('old', { jobManagers: [] }) };
    assert.equal(
      rest({ unreachableReason: 'no JobManager is running' }, { clusters }).conditions.Degraded.reason,
      'JobLost',
    );
  });

  it('ends normally by finishing, but is restarted if somebody stopped it with a savepoint', () => {
    const listing = ended('finished', 'FINISHED');
    const finished = rest({ listing, checkpoints: statistics({ latest: checkpoint(3) }) });
    assert.deepEqual([finished.step, finished.conditions.Ready.reason], ['Running', 'Finished']);
    const latestSavepoint = { id: 4, at: now, path: 's3://savepoint', stoppedJob: true };
    const stopped = rest({ listing, checkpoints: statistics({ latest: checkpoint(3), latestSavepoint }) });
    assert.equal(stopped.step, 'Recovering.halting.cancelling');
  });

  it('is left alone by an invalid edit', () => {
    const { acts, memory, conditions } = rest(
      { listing: running },
      { desired: { target: undefined, errors: 'spec.x: no' } },
    );
    assert.deepEqual([acts, memory.live.cluster, conditions.Degraded.message], [[], 'old', 'spec.x: no']);
  });
});

describe('the recovery of a lost job', () => {
  const lost = (changes) => live(changes, { cluster: 'spare' });
  const search = (store, seen, rest = {}) =>
    pass('Recovering.halting.searching', {
      memory: { live: lost({ checkpoint: seen }), deadline: now + 1 },
      jobs: { [oldJob]: { store } },
      ...rest,
    });
  const found = (id) => ({ status: 'found', ...checkpoint(id) });

  it('waits, with no deadline, until its pods are seen gone', () => {
    const fence = (gone) =>
      pass('Recovering.halting.fencing', {
        memory: { live: lost() },
        clusters: { old: { gone, jobManagers: [] } },
        at: now + 86_400_000,
      });
    assert.equal(fence(false).step, 'Recovering.halting.fencing');
    assert.equal(fence(true).step, 'Recovering.halting.searching');
  });

  it('goes on from a checkpoint that is newer than the last one seen', () => {
    assert.deepEqual(search(found(8), checkpoint(5)).memory.live.resume, {
      kind: 'checkpoint',
      path: checkpoint(8).path,
    });
  });

  for (const [what, store] of Object.entries({
    'holds only an older checkpoint': found(4),
    'is empty': { status: 'empty' },
    'cannot be searched': { status: 'unsearchable', message: 'read-only' },
  })) {
    it(`stays down and names the last checkpoint seen if the store ${what}`, () => {
      const { step, conditions } = search(store, checkpoint(5));
      assert.deepEqual([step, conditions.Degraded.reason], ['Recovering.blocked', 'NoSafeState']);
      assert.match(conditions.Degraded.message, /chk-5/);
    });
  }

  describe('with no safe state', () => {
    const resumeUnder = (policy, certain = true) => {
      const over = lost({ checkpoint: checkpoint(5), end: { how: 'lost', at: now, advanced: false } });
      const blocked = { message: 'none', certain, initialState: 's3://ancient' };
      return pass('Recovering.blocked', { memory: { live: { ...over, blocked } }, policy }).memory.live.resume;
    };

    it('takes a new savepoint path, and never one that was left in the spec', () => {
      assert.equal(resumeUnder({ initialState: 's3://ancient' }), undefined);
      assert.deepEqual(resumeUnder({ initialState: 's3://chosen' }), { kind: 'savepoint', path: 's3://chosen' });
    });

    it('starts empty where that is allowed, but not merely because the store is out of reach', () => {
      assert.deepEqual(resumeUnder({ mayStartEmpty: true }), { kind: 'empty' });
      assert.equal(resumeUnder({ mayStartEmpty: true }, false), undefined);
    });
  });

  it('is immediate the first time, and then backs off up to a limit', () => {
    assert.deepEqual(
      [1, 2, 3, 4, 50].map((failures) => backoff(defaultLimits, failures)),
      [0, 5_000, 10_000, 20_000, 300_000],
    );
  });
});
