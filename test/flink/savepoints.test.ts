import assert from 'node:assert/strict';
import { closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';
import { handlerError, stackTrace } from './replies.ts';

const TRIGGER = 'e228ea7fdd3376b3df9b05dc988522ed';
const completed = (operation) => [200, { status: { id: 'COMPLETED' }, operation }];
const unknown = handlerError(404, `There is no savepoint operation with triggerId=${TRIGGER} for job ${JOB}.`);
const failed = completed({
  'failure-cause': {
    class: 'java.util.concurrent.CompletionException',
    'stack-trace': stackTrace(
      'java.util.concurrent.CompletionException: wrapped',
      'org.apache.flink.runtime.checkpoint.CheckpointException: Not all required tasks are currently running.',
    ),
  },
});

async function stop(reply, status = unknown) {
  const { jobManager } = await mockJobManager({ 'POST /jobs/*/stop': reply, 'GET /jobs/*/savepoints/*': status });
  return jobManager.triggerSavepoint(JOB, TRIGGER, { stop: true });
}

describe('a savepoint', () => {
  closeMocksAfterEach();

  it('is triggered under our id, and never drains or cancels', async () => {
    const { jobManager, requests } = await mockJobManager({ 'POST /jobs/*/*': [202, { 'request-id': TRIGGER }] });
    assert.deepEqual(await jobManager.triggerSavepoint(JOB, TRIGGER, { stop: true }), { accepted: true });
    assert.deepEqual(await jobManager.triggerSavepoint(JOB, TRIGGER, { stop: false }), { accepted: true });
    assert.deepEqual(
      requests.filter(({ json }) => json).map(({ line, json }) => [line, json]),
      [
        [`POST /jobs/${JOB}/stop`, { triggerId: TRIGGER, drain: false }],
        [`POST /jobs/${JOB}/savepoints`, { triggerId: TRIGGER, 'cancel-job': false }],
      ],
    );
  });

  it('is refused with the setting to make when there is no directory', async () => {
    const text = 'Config key [state.savepoints.dir] is not set. Property [targetDirectory] must be provided.';
    assert.deepEqual(await stop(handlerError(400, text)), {
      accepted: false,
      reason: 'Refused',
      message: 'Flink has no directory for savepoints: set state.savepoints.dir in the Flink configuration',
    });
  });

  it('counts as triggered after a 500 only if Flink knows the trigger', async () => {
    const error = handlerError(500, 'Internal server error while triggering savepoint');
    assert.deepEqual(await stop(error, failed), { accepted: true });
    await assert.rejects(stop(error, unknown), /Flink answered 500/);
  });

  for (const [reply, expected] of [
    [[200, { status: { id: 'IN_PROGRESS' }, operation: null }], { status: 'running' }],
    [completed({ location: 'file:/s/savepoint-1' }), { status: 'completed', path: 'file:/s/savepoint-1' }],
    [failed, { status: 'failed', message: 'CheckpointException: Not all required tasks are currently running.' }],
    [unknown, undefined],
  ]) {
    it(`is seen as ${expected?.status ?? 'unknown'}`, async () => {
      const { jobManager } = await mockJobManager({ [`GET /jobs/${JOB}/savepoints/${TRIGGER}`]: reply });
      assert.deepEqual(await jobManager.savepoint(JOB, TRIGGER), expected);
    });
  }

  it('is not completed without a path', async () => {
    const { jobManager } = await mockJobManager({ 'GET /jobs/*/savepoints/*': completed({}) });
    await assert.rejects(jobManager.savepoint(JOB, TRIGGER), /not Flink's/);
  });
});
