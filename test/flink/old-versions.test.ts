// These versions cannot be run here. The replies follow Flink's own sources for 1.8.3 and 1.11.6.
import assert from 'node:assert/strict';
import { CHECK, closeMocksAfterEach, JOB, MAIN, mockJobManager } from './mock-jobmanager.ts';
import { stackTrace } from './replies.ts';

const OURS = 'a'.repeat(32);
const THEIRS = 'b'.repeat(32);
const notFound = [404, { errors: ['Not found.'] }];
const program = { jar: 'job.jar', entryClass: 'a.Job', args: ['--in', 'x y'], parallelism: 2 };

const knowing =
  (...fields) =>
  ({ json }) =>
    Object.keys(json).every((field) => fields.includes(field))
      ? [202, { 'request-id': THEIRS }]
      : [400, { errors: ['Request did not match expected format SavepointTriggerRequestBody.'] }];

const savepoints = {
  'POST /jobs/*/savepoints': knowing('cancel-job', 'target-directory'),
  [`GET /jobs/*/savepoints/${THEIRS}`]: [200, { status: { id: 'COMPLETED' }, operation: { location: 's3://sp' } }],
  'GET /jobs/*/savepoints/*': [404, { errors: ['Operation not found under key: x'] }],
};

describe('an old Flink', () => {
  closeMocksAfterEach();

  for (const [version, stop, expected] of [
    ['1.9 to 1.14', knowing('drain', 'targetDirectory'), ['stop', { drain: false }]],
    ['1.8', notFound, ['savepoints', { 'cancel-job': true }]],
  ]) {
    it(`${version} is stopped in its own way, and asked about it under the id that it chose`, async () => {
      const { jobManager, requests } = await mockJobManager({ ...savepoints, 'POST /jobs/*/stop': stop });
      assert.equal(await jobManager.savepoint(JOB, OURS), undefined);
      assert.deepEqual(await jobManager.triggerSavepoint(JOB, OURS, { stop: true, native: true }), { accepted: true });
      assert.deepEqual([requests.at(-1).line.split('/').at(-1), requests.at(-1).json], expected);
      assert.deepEqual(await jobManager.savepoint(JOB, OURS), { status: 'completed', path: 's3://sp' });
    });
  }

  it('is never cancelled by a savepoint that should let it run on', async () => {
    const { jobManager, requests } = await mockJobManager(savepoints);
    await jobManager.triggerSavepoint(JOB, OURS, { stop: false });
    assert.deepEqual(requests.at(-1).json, { 'cancel-job': false });
  });

  it('before 1.13 gives its one failure', async () => {
    const failures = async (reply) => {
      const { jobManager } = await mockJobManager({
        'GET /jobs/*/exceptions': [200, { 'all-exceptions': [], ...reply }],
      });
      return jobManager.failures(JOB);
    };
    assert.deepEqual(await failures({ 'root-exception': null, timestamp: null }), { count: 0 });
    assert.deepEqual(await failures({ 'root-exception': stackTrace('java.io.IOException: full'), timestamp: 5 }), {
      count: 1,
      attempts: 1,
      lastAt: 5,
      rootCause: 'IOException: full',
    });
  });

  it('1.8 is asked for a plan by GET, unless an argument would be split', async () => {
    const { jobManager, requests } = await mockJobManager({
      'POST /jars/*/plan': notFound,
      'GET /jars': [200, { files: [] }],
      'GET /jars/*/plan': [200, { plan: {} }],
    });
    assert.equal((await jobManager.hold(program, MAIN, CHECK)).accepted, true);
    assert.deepEqual(requests.at(-1).query, { 'entry-class': 'a.Job', parallelism: '2', programArg: '--in,x y' });
    assert.equal((await jobManager.hold({ ...program, args: ['a,b'] }, MAIN, CHECK)).accepted, true);
    assert.equal(requests.at(-1).line, 'GET /jars');
  });

  it('before 1.18 cannot adapt', async () => {
    const plan = [200, { plan: { nodes: [{ id: 'v', parallelism: 2 }] } }];
    const { jobManager } = await mockJobManager({ 'GET /jobs/*/plan': plan, 'POST /jars/*/plan': plan });
    assert.equal(await jobManager.adapt(JOB, program, MAIN, CHECK), undefined);
  });
});
