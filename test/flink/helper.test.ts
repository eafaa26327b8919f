import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { HELPER_JAR } from '../../src/flink/helper/call.ts';
import { closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';
import { helperAnswer, INVOCATION, jarStore, REST_EXCEPTION, serverError, settings } from './replies.ts';

const FOUND = { status: 'found', id: 12, path: 's3://state/a b&c/chk-12' };
const EMPTY = { status: 'empty', rootExists: false };
const query = { jobId: JOB, checkpointDirectory: 's3://state' };

async function given(plan, { configured = {}, files = [], replies = {} } = {}) {
  const mock = await mockJobManager({
    'GET /jobmanager/config': settings(configured),
    ...jarStore(plan, files),
    ...replies,
  });
  const sent = (suffix) => mock.requests.find(({ line }) => line.endsWith(suffix));
  return { find: (asked = query) => mock.jobManager.findNewestState(asked), files, sent };
}

function assertUnsearchable({ status, message }, pattern) {
  assert.equal(status, 'unsearchable');
  assert.match(message, pattern);
}

describe('the helper jar', () => {
  it('was built from this source (if not: npm run build:helper)', () => {
    const sources = new URL('java/', HELPER_JAR);
    const digest = createHash('sha256');
    for (const name of readdirSync(sources).sort()) digest.update(readFileSync(new URL(name, sources)));
    // The jar is not compressed, so the digest that the build recorded is there to see.
    assert.ok(readFileSync(HELPER_JAR).includes(digest.digest('hex')));
  });
});

describe("finding a job's newest state", () => {
  closeMocksAfterEach();

  it('uploads the helper, asks it, and removes it', async () => {
    const { find, files, sent } = await given(helperAnswer(FOUND), { configured: { 'state.checkpoints.dir': '/no' } });
    assert.deepEqual(await find({ ...query, savepointDirectory: 's3://s', knownCheckpoint: 's3://k/chk-1' }), FOUND);
    assert.ok(sent('/upload').raw.includes(readFileSync(HELPER_JAR)));
    assert.deepEqual(sent('/plan').json.programArgsList, [
      'newest-state',
      `job=${JOB}`,
      'checkpoints=s3://state',
      'savepoints=s3://s',
      'known=s3://k/chk-1',
    ]);
    assert.deepEqual(files, []);
  });

  it("falls back on the JobManager's directories, in either spelling", async () => {
    const configured = {
      'state.checkpoints.dir': '/old',
      'execution.checkpointing.dir': '/c',
      'state.savepoints.dir': '/s',
    };
    const { find, sent } = await given(helperAnswer(EMPTY), { configured });
    assert.deepEqual(await find({ jobId: JOB }), EMPTY);
    assert.deepEqual(sent('/plan').json.programArgsList.slice(2), ['checkpoints=/c', 'savepoints=/s']);
  });

  it("removes what a crash left, and none of the user's jars", async () => {
    const users = { id: '1_ledger.jar', name: 'ledger.jar' };
    const left = { id: '2_flink-operator-helper-0.jar', name: 'flink-operator-helper-0.jar' };
    const { find, files } = await given(helperAnswer(FOUND), { files: [left, users] });
    await find();
    assert.deepEqual(files, [users]);
  });

  it('leaves the upload of a search that is still going on', async () => {
    const arrived = Promise.withResolvers();
    const held = Promise.withResolvers();
    const answers = [() => (arrived.resolve(), held.promise), () => helperAnswer(FOUND)];
    const { find, files } = await given(() => answers.shift()());
    const slow = find();
    await arrived.promise;
    await find();
    assert.equal(files.length, 1);
    held.resolve(helperAnswer(FOUND));
    await slow;
    assert.deepEqual(files, []);
  });

  it('keeps its answer when the clean-up fails', async () => {
    const { find } = await given(helperAnswer(FOUND), { replies: { 'GET /jars': [502, ''] } });
    assert.deepEqual(await find(), FOUND);
  });

  for (const [trouble, plan, message] of [
    ['the store fails', helperAnswer({ status: 'failed', message: 'IOException: token=abc' }), /IOException: token=\*/],
    ['the upload vanished', serverError(`${REST_EXCEPTION}: Jar file /up/x.jar does not exist`), /does not exist/],
    ['the answer is nonsense', helperAnswer({ status: 'found', id: 'x' }), /cannot be read/],
  ]) {
    it(`rejects, and cleans up, when ${trouble}`, async () => {
      const { find, files } = await given(plan);
      await assert.rejects(find(), message);
      assert.deepEqual(files, []);
    });
  }

  it('needs a checkpoint directory, unless it finds a savepoint', async () => {
    const savepointsOnly = { jobId: JOB, savepointDirectory: '/s' };
    assert.deepEqual(await (await given(helperAnswer(FOUND))).find(savepointsOnly), {
      ...FOUND,
      checkpoint: 'unknown',
    });
    const { find } = await given(helperAnswer(EMPTY));
    assertUnsearchable(await find(savepointsOnly), /set execution\.checkpointing\.dir/);
    assertUnsearchable(await find({ jobId: JOB }), /set execution\.checkpointing\.dir/);
  });

  for (const [trouble, options, message] of [
    ['uploads fail', { replies: { 'POST /jars/upload': [500, { errors: ['File upload failed.'] }] } }, /writable/],
    [
      'uploads are off',
      { replies: { 'POST /jars/upload': [400, { errors: ['POST request not allowed'] }] } },
      /web\.submit\.enable/,
    ],
    [
      'the helper cannot run',
      { replies: { 'POST /jars/*/plan': serverError(`${INVOCATION}: error`, 'java.lang.NoSuchMethodError: load') } },
      /cannot run on this JobManager: NoSuchMethodError: load/,
    ],
    ['jobs share a directory', { configured: { 'state.checkpoints.create-subdir': 'false' } }, /create-subdir/],
  ]) {
    it(`says what is needed when ${trouble}`, async () => {
      assertUnsearchable(await (await given(helperAnswer(EMPTY), options)).find(), message);
    });
  }
});
