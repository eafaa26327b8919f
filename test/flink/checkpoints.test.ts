import assert from 'node:assert/strict';
import { ADDRESS, closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';
import * as flink from './replies.ts';

const STATISTICS = 'GET /jobs/*/checkpoints';
const CONFIG = 'GET /jobs/*/checkpoints/config';
const JOBS = 'GET /jobs/overview';
const ZEROS = { completed: 0, failed: 0, restored: 0 };

const snapshot = (id, type, path) => ({
  id,
  is_savepoint: type !== 'CHECKPOINT',
  checkpoint_type: type,
  latest_ack_timestamp: id * 1000,
  external_path: path,
});
const statistics = (latest, counts = { completed: 9, failed: 1, restored: 2 }) => [
  200,
  { counts: { total: 10, ...counts }, latest: { completed: null, savepoint: null, restored: null, ...latest } },
];
const config = ({ interval = 1000, enabled = true, deleted = false } = {}) => [
  200,
  { interval, externalization: { enabled, delete_on_cancellation: deleted } },
];
const checkpoint = snapshot(8, 'CHECKPOINT', 'file:/c/chk-8');
const healthy = {
  [STATISTICS]: statistics({ completed: checkpoint }),
  [CONFIG]: config(),
  [JOBS]: flink.listed('RUNNING'),
};
const off = {
  [STATISTICS]: flink.handlerError(404, 'Checkpointing has not been enabled.'),
  [CONFIG]: flink.handlerError(404, `Checkpointing is not enabled for this job (${JOB}).`),
};
const empty = { [STATISTICS]: statistics({}, ZEROS) };

const read = async (replies) => (await mockJobManager({ ...healthy, ...replies })).jobManager.checkpoints(JOB);

describe("a job's checkpoints", () => {
  closeMocksAfterEach();

  it('tell the latest checkpoint, savepoint and restore', async () => {
    const savepoint = snapshot(9, 'SYNC_SAVEPOINT', 'file:/s/9');
    const restored = { id: 3, restore_timestamp: 3500, is_savepoint: true, external_path: 'file:/s/3' };
    assert.deepEqual(await read({ [STATISTICS]: statistics({ completed: checkpoint, savepoint, restored }) }), {
      periodic: true,
      completed: 9,
      failed: 1,
      restored: 2,
      latest: { id: 8, at: 8000, path: 'file:/c/chk-8' },
      latestSavepoint: { id: 9, at: 9000, path: 'file:/s/9', stoppedJob: true },
      restoredFrom: { path: 'file:/s/3', at: 3500 },
    });
  });

  it('do not pass a savepoint off as a checkpoint, or as a stop', async () => {
    const savepoint = snapshot(9, 'SAVEPOINT', 'file:/s/9');
    const { latest, latestSavepoint } = await read({ [STATISTICS]: statistics({ completed: savepoint, savepoint }) });
    assert.deepEqual([latest, latestSavepoint.stoppedJob], [undefined, false]);
  });

  for (const [name, replies] of Object.entries({
    'is not retained': { [CONFIG]: config({ enabled: false, deleted: true }) },
    'is deleted on cancellation': { [CONFIG]: config({ deleted: true }) },
    'is only in memory': {
      [STATISTICS]: statistics({ completed: snapshot(8, 'CHECKPOINT', '<checkpoint-not-externally-addressable>') }),
    },
  })) {
    it(`give no path for one that ${name}`, async () => {
      assert.deepEqual((await read(replies)).latest, { id: 8, at: 8000 });
    });
  }

  it('give the time of a restore from one that is only in memory', async () => {
    const restored = { restore_timestamp: 3500, external_path: '<checkpoint-not-externally-addressable>' };
    assert.deepEqual((await read({ [STATISTICS]: statistics({ restored }) })).restoredFrom, { at: 3500 });
  });

  it('are not periodic when checkpointing is off', async () => {
    assert.deepEqual(await read(off), { periodic: false, ...ZEROS });
    assert.deepEqual(await read({ ...empty, [CONFIG]: config({ interval: 2 ** 63 }) }), { periodic: false, ...ZEROS });
  });

  it('are unknown, never none, before Flink knows the job', async () => {
    await assert.rejects(read({ [STATISTICS]: flink.jobNotFound }), /Could not find Flink job/);
    await assert.rejects(read({ ...empty, [CONFIG]: flink.jobNotFound }), /Could not find Flink job/);
    await assert.rejects(read({ [CONFIG]: off[CONFIG] }), /not yet reported/);
    for (const jobs of [flink.noJobs, flink.listed('INITIALIZING', 0), flink.listed('CREATED', 0)]) {
      await assert.rejects(read({ ...empty, [JOBS]: jobs }), /does not know its checkpoints/);
      await assert.rejects(read({ ...off, [JOBS]: jobs }), /does not know its checkpoints/);
    }
  });

  it('have their settings read once for each job', async () => {
    const { connect, requests } = await mockJobManager(healthy);
    for (const job of [JOB, JOB, 'b'.repeat(32), JOB]) await connect(ADDRESS).checkpoints(job);
    assert.equal(requests.filter(({ line }) => line.endsWith('/config')).length, 2);
  });

  it('can be triggered, even where Flink has no such call', async () => {
    for (const replies of [{ 'POST /jobs/*/checkpoints': [202, { 'request-id': JOB }] }, {}]) {
      const { jobManager, requests } = await mockJobManager(replies);
      await jobManager.triggerCheckpoint(JOB);
      assert.equal(requests[0].line, `POST /jobs/${JOB}/checkpoints`);
    }
  });

  describe('when it ended with no execution graph', () => {
    const ended = (state, failures, store) =>
      read({
        ...empty,
        [JOBS]: flink.listed(state, 0),
        'GET /jobs/*/exceptions': flink.exceptionHistory(Array(failures).fill('java.lang.Exception: lost')),
        'GET /jobmanager/config': flink.settings({ 'state.checkpoints.dir': 'file:///c' }),
        ...flink.jarStore(flink.helperAnswer(store)),
      });
    const none = { periodic: true, ...ZEROS };

    it('come from the state store', async () => {
      const found = { status: 'found', id: 4, path: 'file:/c/chk-4' };
      const expected = { ...none, completed: 1, latest: { id: 4, at: 1000, path: 'file:/c/chk-4' } };
      assert.deepEqual(await ended('CANCELED', 1, found), expected);
      assert.deepEqual(await ended('FAILED', 2, found), expected);
      assert.deepEqual(await ended('CANCELED', 1, { status: 'empty', rootExists: true }), none);
    });

    it('are none, whatever the store, if it failed to start', async () => {
      assert.deepEqual(await ended('FAILED', 1, { status: 'failed', message: 'down' }), none);
    });

    it('are unknown if it has run and the store cannot be searched', async () => {
      const unsearchable = { status: 'unsearchable', message: 'no plugin' };
      await assert.rejects(ended('CANCELED', 1, unsearchable), /does not know its checkpoints/);
      assert.deepEqual(await ended('CANCELED', 0, unsearchable), none);
    });
  });
});
