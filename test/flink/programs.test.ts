import assert from 'node:assert/strict';
import { CHECK, closeMocksAfterEach, JOB, MAIN, mockJobManager } from './mock-jobmanager.ts';
import { INVOCATION, listed, noJobs, REST_EXCEPTION, runError, serverError } from './replies.ts';

const program = { jar: 'ledger.jar', entryClass: 'ledger.Ledger', args: ['--db', 'two words'], parallelism: 3 };
const launch = { jobId: JOB, restorePath: 's3://state/savepoint-1', allowNonRestoredState: true };
const NOT_STARTED = 'org.apache.flink.runtime.client.JobInitializationException: Could not start the JobMaster.';
const IN_MAIN = '\n\tat ledger.Ledger.main(Ledger.java:24)';

/** This JobManager takes no upload, so it is asked for a plan. */
async function plan(reply) {
  const { jobManager } = await mockJobManager({ 'POST /jars/*/plan': reply });
  return jobManager.hold(program, MAIN, CHECK);
}

async function run(reply, jobs = noJobs) {
  const { jobManager } = await mockJobManager({ 'POST /jars/*/run': reply, 'GET /jobs/overview': jobs });
  return jobManager.run(program, launch);
}

function assertRefused(verdict, reason, message) {
  assert.deepEqual([verdict.accepted, verdict.reason], [false, reason]);
  assert.match(verdict.message, message);
}

describe('planning and running a program whose main cannot be held', () => {
  closeMocksAfterEach();

  it('sends the arguments as a list, with the job id and the state', async () => {
    const { jobManager, requests } = await mockJobManager({
      'POST /jars/ledger.jar/plan': [200, { plan: { nodes: [] } }],
      'POST /jars/ledger.jar/run': [200, { jobid: JOB }],
    });
    assert.match((await jobManager.hold(program, MAIN, CHECK)).unheld, /takes no jars/);
    assert.deepEqual(await jobManager.run(program, launch), { accepted: true });
    const common = { entryClass: 'ledger.Ledger', programArgsList: ['--db', 'two words'], parallelism: 3 };
    assert.deepEqual(
      requests.flatMap(({ json }) => json ?? []),
      [common, { ...common, jobId: JOB, savepointPath: 's3://state/savepoint-1', allowNonRestoredState: true }],
    );
  });

  for (const [name, reply, reason, message] of [
    [
      'a missing jar',
      serverError(
        'java.util.concurrent.CompletionException: wrapped',
        `${REST_EXCEPTION}: Jar file /tmp/flink-web-1/flink-web-upload/ledger.jar does not exist`,
      ),
      'JarNotFound',
      /no jar at \/tmp\/flink-web-1\/flink-web-upload\/ledger\.jar.*set web\.upload\.dir/,
    ],
    [
      'a missing class',
      serverError(
        `${INVOCATION}: The program's entry point class 'a.B' was not found in the jar file.`,
        'java.lang.ClassNotFoundException: a.B',
      ),
      'EntryClassNotFound',
      /^The program's entry point class 'a\.B' was not found in the jar file\.$/,
    ],
    [
      'a class with no main',
      serverError(`${INVOCATION}: The given program class does not have a main(String[]) method.`),
      'EntryClassNotFound',
      /does not have a main/,
    ],
    [
      'a class that fails to load',
      serverError(
        `${INVOCATION}: The program's entry point class 'a.B' threw an error during initialization.`,
        'java.lang.ExceptionInInitializerError',
        'java.lang.IllegalStateException: no licence',
      ),
      'MainFailed',
      /^IllegalStateException: no licence$/,
    ],
    [
      'an exception from main, without its arguments or secrets',
      serverError(
        `${INVOCATION}: The main method caused an error: oh`,
        `java.sql.SQLException: no two words at pg://bob:hunter2@db\nsecond line${IN_MAIN}`,
      ),
      'MainFailed',
      /^SQLException: no <arg 2> at pg:\/\/\*\*\*@db$/,
    ],
    [
      "the program's own timeout",
      serverError(
        `${INVOCATION}: The main method caused an error: no broker`,
        `java.util.concurrent.TimeoutException: no broker${IN_MAIN}`,
      ),
      'MainFailed',
      /^TimeoutException: no broker$/,
    ],
    [
      'a corrupt jar',
      serverError(
        `${INVOCATION}: Error while opening jar file '/opt/flink/flink-web-upload/ledger.jar'.`,
        'java.util.zip.ZipException: zip END header not found',
      ),
      'Refused',
      /cannot read ledger\.jar: ZipException/,
    ],
    ['web submission being off', [404, { errors: ['Not found: /jars/x/run'] }], 'Refused', /web\.submit\.enable/],
  ]) {
    it(`reports ${name}`, async () => {
      assertRefused(await plan(reply), reason, message);
      assertRefused(await run(reply), reason, message);
    });
  }

  for (const [reason, cause, message] of [
    [
      'StateIncompatible',
      'java.lang.IllegalStateException: Failed to rollback to checkpoint/savepoint s3://s. Cannot map checkpoint/savepoint state for operator b717 to the new program',
      /^Failed to rollback .* operator b717/,
    ],
    [
      'StateNotFound',
      "java.io.FileNotFoundException: Cannot find checkpoint or savepoint file/directory '/s' on file system 'file'.",
      /^Cannot find .*'\/s'/,
    ],
    [
      'StateNotFound',
      "java.io.FileNotFoundException: Cannot find meta data file '_metadata' in directory",
      /_metadata/,
    ],
    ['Refused', 'org.apache.flink.core.fs.UnsupportedFileSystemSchemeException: no s3', /no s3/],
  ]) {
    it(`reports ${reason} for a job that fails to start with ${message}`, async () => {
      assertRefused(await run(runError(NOT_STARTED, cause), listed('FAILED', 0)), reason, message);
    });
  }

  it('accepts a program that cannot be planned without running', async () => {
    const reply = serverError(
      `${INVOCATION}: The program plan could not be fetched - the program aborted pre-maturely.`,
    );
    assert.equal((await plan(reply)).accepted, true);
  });

  describe('of SQL', () => {
    async function check(ids, names = {}, firstNumber = 1) {
      const plans = ids.map((id, run) => ({ id, parallelism: 1, description: `[${firstNumber + 5 * run}]:Calc()` }));
      const { jobManager } = await mockJobManager({
        'POST /jars/*/plan': () => [200, { plan: { nodes: [plans.shift()] } }],
      });
      return jobManager.hold(program, MAIN, { restores: true, names });
    }

    it('tells unstable ids by a second plan', async () => {
      assert.equal((await check(['a', 'a'], { other: '' })).unstableIds, undefined);
      assert.equal((await check(['a', 'b'], { a: '' })).unstableIds, true);
    });

    it("refuses unstable ids that a new JobManager would not make the old job's", async () => {
      assertRefused(await check(['a', 'b'], { b: '' }), 'StateIncompatible', /flink-web-upload writable/);
      assert.equal((await check(['c', 'd'], { a: '' }, 11)).accepted, true);
    });
  });

  it('accepts a job id that is taken', async () => {
    const duplicate =
      'org.apache.flink.runtime.client.DuplicateJobSubmissionException: Job has already been submitted.';
    assert.deepEqual(await run(runError(duplicate), listed('FAILED')), { accepted: true });
  });

  const afterExecute = runError('org.apache.flink.util.FlinkRuntimeException: The Job Result cannot be fetched');

  it('accepts a job that runs although main went on to throw', async () => {
    assert.deepEqual(await run(afterExecute, listed('RUNNING')), { accepted: true });
  });

  it('gives no refusal while it cannot see whether the job runs', async () => {
    await assert.rejects(run(afterExecute, [502, '']), /502/);
  });

  it('gives no verdict on a submission that timed out inside Flink', async () => {
    await assert.rejects(run(runError('org.apache.pekko.pattern.AskTimeoutException: Ask timed out')), /answer now/);
  });

  it("gives no verdict on the JobManager's own trouble, and hides the arguments there too", async () => {
    await assert.rejects(plan(serverError('java.lang.NullPointerException: two words')), /500.*<arg 2>$/);
  });
});
