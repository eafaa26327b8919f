/** The helper's Java, on each Flink's own classes. Needs a JDK and the Flink of the integration images. */
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { flinkVersions } from '../../integration/cluster/build/images.ts';
import { flinkHome, flinkLayer } from '../../integration/cluster/build/layers.ts';
import { HELPER_JAR } from '../../src/flink/helper/call.ts';
import { closeMocksAfterEach, JOB, mockJobManager } from './mock-jobmanager.ts';
import { INVOCATION, jarStore, serverError, settings } from './replies.ts';

const run = promisify(execFile);

/** Format 3, for a job with no operators: magic number, version, id, and two empty lists. */
function metadata(id) {
  const bytes = Buffer.alloc(24);
  bytes.writeUInt32BE(0x4960672d);
  bytes.writeUInt32BE(3, 4);
  bytes.writeBigInt64BE(BigInt(id), 8);
  return bytes;
}

for (const version of flinkVersions) {
  describe(`the helper on Flink ${version}`, function () {
    this.timeout(600_000);
    closeMocksAfterEach();
    let folder, flinkJar, store;

    before(async () => {
      folder = await mkdtemp(join(tmpdir(), 'flink-helper-'));
      const member = `${flinkHome}/lib/flink-dist-${version}.jar`;
      await run('tar', ['--extract', '--file', (await flinkLayer(version)).archive, `.${member}`], { cwd: folder });
      flinkJar = join(folder, member);
    });
    beforeEach(async () => (store = await mkdtemp(join(folder, 'store-'))));
    after(() => rm(folder, { recursive: true }));

    async function given(snapshots) {
      for (const [path, bytes] of Object.entries(snapshots)) {
        await mkdir(join(store, path), { recursive: true });
        if (bytes) await writeFile(join(store, path, '_metadata'), bytes);
      }
    }

    async function plan({ json }) {
      const java = ['-cp', `${fileURLToPath(HELPER_JAR)}:${flinkJar}`, 'io.k8s.flink.helper.Main'];
      const { stderr } = await run('java', [...java, ...json.programArgsList]).catch((error) => error);
      return serverError(`${INVOCATION}: failed`, /Exception in thread "main" (.*)/.exec(stderr)[1]);
    }

    async function find(query = {}) {
      const { jobManager } = await mockJobManager({ 'GET /jobmanager/config': settings({}), ...jarStore(plan) });
      const directories = { checkpointDirectory: `file://${store}/c`, savepointDirectory: `file://${store}/s` };
      return jobManager.findNewestState({ jobId: JOB, ...directories, ...query });
    }

    const found = (id, path) => ({ status: 'found', id, path: `file:${store}/${path}` });

    if (version === flinkVersions[0]) {
      it('is what its source compiles to', async () => {
        const script = fileURLToPath(new URL('build.sh', HELPER_JAR));
        const { stdout } = await run('sh', [script, '--check'], { env: { ...process.env, FLINK_CLASSPATH: flinkJar } });
        assert.match(stdout, /matches its source/);
      });
    }

    it("finds the job's highest checkpoint that is complete", async () => {
      await given({
        [`c/${JOB}/chk-9`]: metadata(9),
        [`c/${JOB}/chk-10`]: metadata(10),
        [`c/${JOB}/chk-11`]: metadata(11).subarray(0, 22),
        [`c/${JOB}/chk-12`]: Buffer.alloc(0),
        [`c/${JOB}/chk-13`]: undefined,
        [`c/${JOB}/shared`]: undefined,
        'c/another-job/chk-99': metadata(99),
        's/savepoint-4f3daa-older': metadata(5),
      });
      assert.deepEqual(await find(), found(10, `c/${JOB}/chk-10`));
    });

    it("finds a newer savepoint by the id inside it, and never another job's", async () => {
      await given({
        [`c/${JOB}/chk-10`]: metadata(10),
        's/savepoint-4f3daa-a': metadata(12),
        's/savepoint-4f3daa-b': metadata(11),
        's/savepoint-999999-c': metadata(99),
      });
      const checkpoint = { id: 10, path: `file:${store}/c/${JOB}/chk-10` };
      assert.deepEqual(await find(), { ...found(12, 's/savepoint-4f3daa-a'), checkpoint });
    });

    it('looks beside a known checkpoint that has since gone', async () => {
      await given({ [`set in main/${JOB}/chk-7`]: metadata(7) });
      const knownCheckpoint = `file:${store}/set in main/${JOB}/chk-3`;
      assert.deepEqual(await find({ knownCheckpoint }), found(7, `set in main/${JOB}/chk-7`));
    });

    it('tells an empty store from one that is not there', async () => {
      assert.deepEqual(await find(), { status: 'empty', rootExists: false });
      await given({ c: undefined });
      assert.deepEqual(await find(), { status: 'empty', rootExists: true });
    });

    it('never takes what it cannot read for empty', async () => {
      await given({ c: undefined });
      await symlink(JOB, join(store, 'c', JOB));
      await assert.rejects(find(), /cannot be searched.*symbolic links/);
    });

    it('does not fall back past a newest checkpoint that is corrupt', async () => {
      await given({ [`c/${JOB}/chk-1`]: metadata(1), [`c/${JOB}/chk-2`]: Buffer.alloc(64, 1) });
      await assert.rejects(find(), /magic number/);
    });

    it('names a file system that Flink lacks', async () => {
      const { status, message } = await find({ checkpointDirectory: 'nosuch://bucket/c' });
      assert.equal(status, 'unsearchable');
      assert.match(message, /scheme 'nosuch'/);
    });
  });
}
