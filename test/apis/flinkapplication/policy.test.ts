import assert from 'node:assert/strict';
import { read } from './fixtures.ts';

describe("a FlinkApplication's policy", () => {
  const safe = {
    mode: 'Dual',
    preflight: true,
    rehearse: true,
    restartOnFailure: true,
    onDelete: 'Savepoint',
    stateless: false,
    allowNonRestoredState: false,
    maxCheckpointAgeMs: 3_600_000,
    mayStartEmpty: false,
    holdReleases: false,
    gates: { autoPromote: false },
    suspended: false,
    updateFrom: 'savepoint',
    savepoints: { native: false },
  };

  it('keeps state by default', () => assert.deepEqual(read().policy, safe));

  it('follows every field', () => {
    const gates = { checkpoints: 3, soakSeconds: 60, maxRestarts: 0, maxBacklog: 0, query: { promql: 'up', min: 0 } };
    const { policy } = read({
      deploymentMode: 'BlueGreen',
      preflight: false,
      rehearsal: false,
      restartPolicy: 'Never',
      deleteMode: 'None',
      savepointPath: 's3://new',
      savepointInfo: { savepointLocation: 's3://old' },
      savepointDisabled: true,
      allowNonRestoredState: true,
      maxCheckpointRestoreAgeSeconds: 5,
      fallbackWithoutState: true,
      forceRollback: true,
      suspend: true,
      updateFrom: 'Checkpoint',
      scaleMode: 'InPlace',
      restore: { sequence: 2, savepointPath: 's3://once' },
      clusterTTLSecondsAfterFinished: 0,
      savepoints: { format: 'Native', maxCount: 3, maxAgeSeconds: 60 },
      blueGreen: { autoPromote: true, deadlineSeconds: 600, gates },
    });
    assert.deepEqual(policy, {
      mode: 'BlueGreen',
      preflight: false,
      rehearse: false,
      restartOnFailure: false,
      onDelete: 'Abandon',
      initialState: 's3://new',
      stateless: true,
      allowNonRestoredState: true,
      maxCheckpointAgeMs: 5000,
      mayStartEmpty: true,
      holdReleases: true,
      suspended: true,
      updateFrom: 'checkpoint',
      rescale: 'inPlace',
      restore: { sequence: 2, path: 's3://once' },
      idleClusterMs: { finished: 0 },
      savepoints: { native: true, maxCount: 3, maxAgeMs: 60_000 },
      gates: {
        autoPromote: true,
        deadlineMs: 600_000,
        checkpoints: 3,
        soakMs: 60_000,
        maxRestarts: 0,
        maxBacklog: 0,
        query: { text: 'up', min: 0 },
      },
    });
  });

  it('gives the next savepoint by interval, or by cron in its time zone', () => {
    const next = (savepoints, time) =>
      new Date(read({ savepoints }).policy.savepoints.dueAfter(Date.parse(time))).toISOString();
    assert.equal(next({ intervalSeconds: 90 }, '2027-01-01T00:00:00Z'), '2027-01-01T00:01:30.000Z');
    assert.equal(next({ schedule: '0 3 * * *' }, '2027-01-01T03:00:00Z'), '2027-01-02T03:00:00.000Z');
    const berlin = { schedule: '0 3 * * *', timeZone: 'Europe/Berlin' };
    assert.equal(next(berlin, '2027-01-01T00:00:00Z'), '2027-01-01T02:00:00.000Z');
    assert.equal(next(berlin, '2027-07-01T00:00:00Z'), '2027-07-01T01:00:00.000Z');
  });

  it('reads the deprecated savepoint location', () => {
    assert.equal(
      read({ savepointPath: '', savepointInfo: { savepointLocation: 's3://old' } }).policy.initialState,
      's3://old',
    );
  });

  it('keeps the valid fields of an invalid spec, so that it can be deleted', () => {
    const { policy } = read({ image: 5, deleteMode: 'ForceCancel', savepointDisabled: 'yes' });
    assert.deepEqual(policy, { ...safe, onDelete: 'Cancel' });
  });

  it('does not promote past a misspelt gate', () => {
    assert.deepEqual(read({ blueGreen: { autoPromote: true, gates: { soak: 60 } } }).policy.gates, {
      autoPromote: false,
    });
  });

  it('takes requests from annotations and the spec', () => {
    const annotations = { 'flink.k8s.io/promote': 'a', 'flink.k8s.io/abort': 'b', 'flink.k8s.io/retry': 'c' };
    assert.deepEqual(read({ tearDownVersionHash: 'd' }, { annotations }).requests, {
      promote: 'a',
      abort: 'b',
      retry: 'c',
      tearDown: 'd',
    });
    assert.deepEqual(read({ tearDownVersionHash: '' }).requests, {});
  });
});
