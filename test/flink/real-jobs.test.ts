// What the client makes of the habits of real jobs.
import assert from 'node:assert/strict';
import { closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';
import * as flink from './replies.ts';

const program = { jar: 'orders.jar', entryClass: '', args: [], parallelism: 2 };
const launch = { jobId: JOB, restorePath: 's3://state/savepoint-1', allowNonRestoredState: false };
const connect = async (replies) => (await mockJobManager(replies)).jobManager;
const config = (more = {}) => [
  200,
  { interval: 3_600_000, timeout: 600_000, externalization: { enabled: false, delete_on_cancellation: true }, ...more },
];

describe('a JobManager with a real job', () => {
  closeMocksAfterEach();

  describe('counts as one failure', () => {
    async function attemptsOf(taskNames) {
      const entries = taskNames.map((taskName) => ({ stacktrace: 'java.io.IOException: x', timestamp: 1, taskName }));
      const reply = [200, { exceptionHistory: { entries, truncated: false } }];
      return (await (await connect({ 'GET /jobs/*/exceptions': reply })).failures(JOB)).attempts;
    }
    const regions = (count, attempt) =>
      Array.from({ length: count }, (_, i) => `map (${i}/99) - execution #${attempt}`);

    it('the regions that fail in one attempt', async () => {
      assert.equal(await attemptsOf([...regions(3, 1), ...regions(5, 0)]), 2);
    });

    it('each failure of the whole job', async () => assert.equal(await attemptsOf([null, null, ...regions(1, 0)]), 3));

    it('each attempt that a full history has lost', async () => assert.equal(await attemptsOf(regions(16, 4)), 5));
  });

  describe('tells of a second job', () => {
    const duplicate =
      'org.apache.flink.runtime.client.DuplicateJobSubmissionException: Job has already been submitted.';
    const secondExecute =
      'org.apache.flink.util.FlinkRuntimeException: Cannot have more than one execute() or executeAsync() call in a single environment.';
    const awaited =
      'org.apache.flink.util.FlinkRuntimeException: The Job Result cannot be fetched through the Job Client';
    for (const [what, cause, isFirstTry, secondJob] of [
      ['in the same environment', secondExecute, false, true],
      ['in another environment', duplicate, true, true],
      ['not for a submission that was repeated', duplicate, false, undefined],
      ['not for a main that awaits its job', awaited, true, undefined],
    ]) {
      it(what, async () => {
        const replies = { 'POST /jars/*/run': flink.runError(cause), 'GET /jobs/overview': flink.listed('RUNNING') };
        const verdict = await (await connect(replies)).run(program, { ...launch, isFirstTry });
        assert.deepEqual([verdict.accepted, verdict.secondJob], [true, secondJob]);
      });
    }

    const [submitted, recovered] = ['is submitted', 'was recovered successfully'].map((what) => `Job ${JOB} ${what}.`);
    const received = (name) => `Received JobGraph submission '${name}' (${JOB}).`;
    for (const [what, lines, secondJob] of [
      ['that Flink took for the first', [submitted, recovered], true],
      ['that a client submitted', [received('first'), received('second')], true],
      ['not for one job', [submitted, received('first')], undefined],
      ['not for a job that was recovered', [recovered], undefined],
      ['not for a new leader', [submitted, 'Start SessionDispatcherLeaderProcess.', recovered], undefined],
    ]) {
      it(what, async () => {
        const replies = { 'POST /jars/*/run': [200, { jobid: JOB }], 'GET /jobmanager/log': [200, lines.join('\n')] };
        assert.equal((await (await connect(replies)).run(program, launch)).secondJob, secondJob);
      });
    }
  });

  it('does not take the empty plan of an initializing job for that of a stream', async () => {
    const isBatch = async (plan) => (await connect({ 'GET /jobs/*/plan': [200, { plan }] })).isBatch(JOB);
    const answers = [await isBatch({}), await isBatch({ type: 'BATCH' }), await isBatch({ type: 'STREAMING' })];
    assert.deepEqual(answers, [undefined, true, false]);
  });

  it("tells claimed state from a savepoint and from the job's own checkpoint, and has the job's own interval", async () => {
    const read = async (restored) => {
      const statistics = {
        counts: { completed: 0, failed: 0, restored: 1 },
        latest: { restored: { restore_timestamp: 1, ...restored } },
      };
      const replies = {
        'GET /jobs/*/checkpoints': [200, statistics],
        'GET /jobs/*/checkpoints/config': config({ tolerable_failed_checkpoints: 1 }),
        'GET /jobs/overview': flink.listed('RUNNING'),
      };
      return (await connect(replies)).checkpoints(JOB);
    };
    const claimed = await read({ is_savepoint: false, external_path: 's3://state/savepoint-1' });
    assert.deepEqual([claimed.claimed, claimed.overdueAfterMs], ['unretained', 3 * 3_600_000]);
    assert.equal((await read({ is_savepoint: true, external_path: 's3://state/savepoint-1' })).claimed, undefined);
    assert.equal((await read({ is_savepoint: false, external_path: `s3://state/${JOB}/chk-1` })).claimed, undefined);
  });

  it('is asked for a native savepoint of a ForSt job, whose backend it did not know at first', async () => {
    const backends = ['Unknown', 'ForStStateBackend'];
    const { jobManager, requests } = await mockJobManager({
      'GET /jobs/*/checkpoints/config': () => config({ state_backend: backends.shift() }),
      'POST /jobs/*/stop': [202, { 'request-id': JOB }],
    });
    await jobManager.triggerSavepoint(JOB, JOB, { stop: true });
    await jobManager.triggerSavepoint(JOB, JOB, { stop: true });
    assert.equal(requests.at(-1).json.formatType, 'NATIVE');
  });

  it('is told the claim mode only if it is Flink 1.15', async () => {
    for (const [version, restoreMode] of [
      ['1.15.4', 'CLAIM'],
      ['2.2.1', undefined],
    ]) {
      const overview = { taskmanagers: 1, 'slots-total': 2, 'slots-available': 2, 'flink-version': version };
      const { jobManager, requests } = await mockJobManager({
        'GET /overview': [200, overview],
        'POST /jars/*/run': [200, { jobid: JOB }],
      });
      await jobManager.run({ ...program, claimMode: 'CLAIM' }, launch);
      assert.equal(requests.find(({ json }) => json).json.restoreMode, restoreMode);
    }
  });

  it("before 1.17 runs a session job without the operator's settings, and refuses one with its own", async () => {
    const tooOld = flink.handlerError(400, 'Request did not match expected format JarRunRequestBody.');
    const jobManager = await connect({
      'POST /jars/*/run': ({ json }) => (json.flinkConfiguration ? tooOld : [200, { jobid: JOB }]),
      'GET /jobs/overview': flink.noJobs,
    });
    const run = (settings) => jobManager.run({ ...program, settings, optionalSettings: ['ours'] }, launch);
    assert.deepEqual(await run({ ours: '1' }), { accepted: true });
    assert.match((await run({ ours: '1', own: '2' })).message, /before 1\.17.*session cluster/);
  });
});
