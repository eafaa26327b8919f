import assert from 'node:assert/strict';
import { stateFromStorage } from '../../machines/application/latest-state.ts';
import { checkpoint, job, now, oldJob, pass, running, statistics, version } from './contexts.ts';

describe('a savepoint in the store that is newer than any checkpoint', () => {
  const savepoint = { status: 'found', id: 10, path: 's3://state/savepoint-aaaaaa-1' };
  const nine = checkpoint(9);
  const stop = { savepoint: { trigger: 't', stops: true, attempt: 1 } };

  for (const [when, known, found, expected] of [
    ['is used if it stopped the job', { checkpoint: nine }, { stoppedJob: true, checkpoint: nine }, savepoint.path],
    ['is passed over if it did not', { ...stop, checkpoint: nine }, { stoppedJob: false, checkpoint: nine }, nine.path],
    ['is taken for the stop that was asked for, if it does not say', stop, { checkpoint: nine }, savepoint.path],
    ['is otherwise passed over, if it does not say', {}, { checkpoint: nine }, nine.path],
    ['is used by a job that takes no checkpoints', {}, { stoppedJob: false }, savepoint.path],
    [
      'gives way to the start of a job that has yet to checkpoint',
      { periodic: true },
      { stoppedJob: false },
      'nothing',
    ],
    ['is not safe where checkpoints cannot be looked for', { periodic: true }, { checkpoint: 'unknown' }, 'unsafe'],
    [
      "is passed over if it may be another job's",
      {},
      { doubtful: true, stoppedJob: true, checkpoint: nine },
      nine.path,
    ],
    ["is not safe if it may be another job's, and there is nothing else", {}, { doubtful: true }, 'unsafe'],
    ["is not safe if it may be another job's, or the stop", stop, { doubtful: true, checkpoint: nine }, 'unsafe'],
  ]) {
    it(when, () => {
      const remains = stateFromStorage(job(oldJob, 'old', known), { ...savepoint, ...found });
      assert.equal(remains.point?.path ?? remains.kind, expected);
    });
  }
});

describe('the health check', () => {
  const minute = 60_000;
  function stepAfter(minutes, { listing = running, known = {}, ...stats } = {}) {
    const live = version('old', { proven: true, job: job(oldJob, 'old', { runningSince: now, ...known }) });
    const checkpoints = statistics({ final: false, overdueAfterMs: 20 * minute, ...stats });
    const policy = { health: { maxRestarts: 64, windowMs: minute, checkpointWindowMs: 0 } };
    return pass('Running', {
      memory: { live },
      jobs: { [oldJob]: { listing, checkpoints } },
      policy,
      at: now + minutes * minute,
    }).step;
  }

  it("goes by the job's own interval", () => {
    assert.match(stepAfter(21), /^Recovering/);
    assert.equal(stepAfter(21, { overdueAfterMs: 120 * minute }), 'Running');
  });

  it('counts from when the tasks ran', () => {
    assert.equal(stepAfter(60, { listing: { ...running, steadyForMs: undefined, restoringForMs: 1 } }), 'Running');
    assert.equal(stepAfter(60, { known: { runningSince: now + 50 * minute } }), 'Running');
  });

  it('leaves a job alone whose checkpoints would die with it', () => {
    assert.equal(stepAfter(60, { known: { checkpoint: { id: 1, at: now } } }), 'Running');
  });
});
