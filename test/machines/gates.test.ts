import assert from 'node:assert/strict';
import { job, newJob, now, oldJob, pass, running, statistics, version } from './contexts.ts';

const memory = {
  live: version('old', { colour: 'green', proven: true, job: job(oldJob, 'old') }),
  candidate: version('new', { colour: 'blue', overlaps: true, job: job(newJob, 'new') }),
};

function gating(gates, facts, changes = {}) {
  const jobs = { [oldJob]: { listing: running }, [newJob]: { listing: running, ...facts } };
  const policy = { mode: 'BlueGreen', gates: { autoPromote: false, ...gates } };
  return pass('DualRunning.gating', { memory, jobs, policy, ...changes });
}

describe('the gates of a BlueGreen candidate', () => {
  const query = { query: { text: 'errors', max: 1 }, deadlineMs: 1000 };
  const late = now + 1000;

  it('abort one that has never passed them by the deadline', () => {
    assert.equal(gating(query, {}).step, 'DualRunning.gating');
    assert.equal(gating(query, {}, { at: late }).memory.failure.reason, 'GatesTimedOut');
  });

  it('spare one that passed in time when metrics are out later, but not when a gate fails', () => {
    const later = { memory: gating(query, { queryValue: 0 }).memory, at: late };
    assert.equal(gating(query, {}, later).step, 'DualRunning.gating');
    assert.equal(gating(query, { queryValue: 2 }, later).memory.failure.reason, 'GateFailed');
  });

  it('stay in status once one has failed', () => {
    assert.deepEqual(gating(query, { queryValue: 2 }).report.gates, [
      { name: 'query', status: 'Failed', message: '2 is above the maximum of 1' },
    ]);
  });

  it("count restarts beyond the end of Flink's list of failures", () => {
    const after = (restarts) => ({
      failures: { count: 17 },
      checkpoints: statistics({ final: false, restored: restarts + 1 }),
    });
    assert.equal(gating({ maxRestarts: 20 }, after(20)).report.gates[0].status, 'Passed');
    assert.equal(gating({ maxRestarts: 20 }, after(21)).report.gates[0].status, 'Failed');
  });
});
