import assert from 'node:assert/strict';
import { jobManagerProcesses } from '../../src/controller/context/pods.ts';
import type { JobManager, Program, Verdict } from '../../src/flink/jobmanager.ts';
import { resourceTypes } from '../../src/kube/api.ts';
import { type Clause, createCluster, eventually, remove, type Rig } from './rig.ts';

const id = (digit: string): string => digit.repeat(32);
const reasonOf = (verdict: Verdict): string => (verdict.accepted ? 'accepted' : verdict.reason);

/** The clauses share one cluster, and each goes on from the one before. */
export function flinkContract(rig: Rig): Clause[] {
  let cluster: Awaited<ReturnType<typeof createCluster>>;
  let flink: JobManager;
  let host: string | undefined;
  let savepoint: string;

  async function reachNewJobManager(): Promise<void> {
    const process = await eventually(rig, 'a JobManager', async () =>
      jobManagerProcesses(await cluster.list('Pod')).find(({ ready, token }) => ready && token !== host),
    );
    host = process.token;
    flink = rig.connect({ namespace: rig.namespace, ...process, port: cluster.release.restPort });
  }

  const program = (...args: string[]) => ({
    ...cluster.release.program,
    args: [...cluster.release.program.args, ...args],
  });
  const main = (version: string) => ({ owner: 'contract', version });
  const launch = (digit: string, restorePath?: string) => ({
    jobId: id(digit),
    restorePath,
    allowNonRestoredState: false,
  });
  const hold = async (each: Program, version = '0') => reasonOf(await flink.hold(each, main(version)));
  /** As the operator does it. */
  async function run(digit: string, restorePath?: string, ...args: string[]): Promise<string> {
    const start = () => flink.start(program(...args), main(digit), launch(digit, restorePath));
    const earlier = await start();
    if (earlier) return reasonOf(earlier);
    const held = await hold(program(...args), digit);
    return held === 'accepted' ? reasonOf((await start())!) : held;
  }
  const listed = async (digit: string) => (await flink.jobs()).find((job) => job.id === id(digit));
  const reaches = (digit: string, state: string) =>
    eventually(rig, state, async () => (await listed(digit))?.state === state);
  const checkpointOf = (digit: string) =>
    eventually(rig, 'a checkpoint', async () => (await flink.checkpoints(id(digit))).latest);
  const outlastCache = async () => rig.sleep((await flink.cacheLifetimeMs()) + 200);

  async function save(digit: string, trigger: string, stop: boolean) {
    assert.equal(reasonOf(await flink.triggerSavepoint(id(digit), id(trigger), { stop })), 'accepted');
    return eventually(rig, 'the savepoint', async () => {
      const status = await flink.savepoint(id(digit), id(trigger));
      return status?.status === 'running' ? undefined : status;
    });
  }

  function search(digit: string) {
    const { checkpointDirectory, savepointDirectory } = cluster.release;
    return flink.findNewestState({ jobId: id(digit), checkpointDirectory, savepointDirectory });
  }

  return [
    [
      'a cluster comes up with its slots and no job',
      async () => {
        cluster = await createCluster(rig, '0000000b');
        await reachNewJobManager();
        await eventually(rig, 'slots', async () => (await flink.overview()).slots);
        assert.partialDeepStrictEqual(await flink.overview(), { slots: 2, freeSlots: 2, taskManagers: 1 });
        assert.equal(await flink.cacheLifetimeMs(), 3000);
      },
    ],
    [
      'a bad jar, class or main method can be neither held nor run, and leaves no job',
      async () => {
        assert.equal(await hold({ ...program(), jar: 'other.jar' }), 'JarNotFound');
        assert.equal(await hold({ ...program(), entryClass: 'ledger.Other' }), 'EntryClassNotFound');
        assert.equal(await hold(program('--fail-in-main')), 'MainFailed');
        assert.equal(await run('1', undefined, '--fail-in-main'), 'MainFailed');
        assert.deepEqual(await flink.jobs(), []);
      },
    ],
    [
      "a held main starts no job once it is dropped, or once its owner's next one is held",
      async () => {
        const start = (version: string) => flink.start(program(), main(version), launch('1'));
        assert.deepEqual([await hold(program(), 'a'), await hold(program(), 'b')], ['accepted', 'accepted']);
        assert.equal(await start('a'), undefined);
        await flink.drop(program(), main('b'));
        assert.equal(await start('b'), undefined);
        assert.deepEqual(await flink.jobs(), []);
      },
    ],
    [
      'an unknown job has no figures, can be cancelled, and fails its savepoint',
      async () => {
        await assert.rejects(flink.checkpoints(id('1')));
        await assert.rejects(flink.failures(id('1')));
        await flink.cancel(id('1'));
        assert.equal(await flink.savepoint(id('1'), id('a')), undefined);
        assert.equal((await save('1', 'a', true)).status, 'failed');
      },
    ],
    [
      'a job id is taken once, and the job keeps its checkpoints under it',
      async () => {
        assert.deepEqual([await run('2'), await run('2')], ['accepted', 'accepted']);
        assert.equal(reasonOf(await flink.run(program(), launch('2'))), 'accepted');
        assert.equal((await flink.jobs()).length, 1);
        const { id: number, path } = await checkpointOf('2');
        assert.equal(path, `file:/data/checkpoints/${id('2')}/chk-${number}`);
      },
    ],
    [
      'a savepoint is numbered with the checkpoints, lets the job run on, and is taken once for a trigger',
      async () => {
        const copy = await save('2', 'b', false);
        assert.deepEqual(await save('2', 'b', false), copy);
        const { latestSavepoint } = await eventually(rig, 'a later checkpoint', async () => {
          const statistics = await flink.checkpoints(id('2'));
          return statistics.latest!.id > statistics.latestSavepoint!.id ? statistics : undefined;
        });
        assert.deepEqual(copy, { status: 'completed', path: latestSavepoint!.path });
        assert.equal(latestSavepoint!.stoppedJob, false);
      },
    ],
    [
      'a stop finishes the job, whose figures go on naming a checkpoint that is older than the savepoint',
      async () => {
        const stop = await save('2', 'c', true);
        assert.equal(stop.status, 'completed');
        savepoint = stop.path;
        await reaches('2', 'FINISHED');
        await outlastCache();
        const { latest, latestSavepoint } = await flink.checkpoints(id('2'));
        assert.ok(latestSavepoint?.stoppedJob && latestSavepoint.id > latest!.id);
        assert.deepEqual(await search('2'), {
          status: 'found',
          id: latestSavepoint.id,
          path: savepoint,
          stoppedJob: true,
        });
        assert.deepEqual(await save('2', 'c', true), stop);
        assert.equal((await save('2', 'd', true)).status, 'failed');
        assert.equal(await run('3', latest!.path), 'StateNotFound');
      },
    ],
    [
      'a job that cannot restore its state is refused and listed as failed, and a repeat is accepted',
      async () => {
        assert.equal(await run('4', savepoint, '--state-uid', 'other'), 'StateIncompatible');
        await reaches('4', 'FAILED');
        assert.equal((await listed('4'))!.tasks.total, 0);
        assert.equal(await run('4', savepoint, '--state-uid', 'other'), 'accepted');
        assert.ok((await flink.failures(id('4'))).rootCause);
        assert.deepEqual(await search('4'), { status: 'empty', rootExists: true });
      },
    ],
    [
      'a job that fails on its first record is restarted, and has a cause and no checkpoint',
      async () => {
        assert.equal(await run('5', savepoint, '--fail-on-first-record'), 'accepted');
        await eventually(rig, 'two failures', async () => (await flink.failures(id('5'))).count >= 2);
        assert.equal((await flink.checkpoints(id('5'))).latest, undefined);
        await flink.cancel(id('5'));
        await reaches('5', 'CANCELED');
      },
    ],
    [
      'a restored job numbers on from its savepoint, and a cancel retains its last checkpoint',
      async () => {
        assert.equal(await run('6', savepoint), 'accepted');
        const from = await search('2');
        assert.ok(from.status === 'found' && (await checkpointOf('6')).id > from.id);
        await flink.cancel(id('6'));
        await reaches('6', 'CANCELED');
        await outlastCache();
        const { latest, restoredFrom, restored } = await flink.checkpoints(id('6'));
        assert.deepEqual([restoredFrom?.path, restored], [savepoint, 1]);
        assert.deepEqual(await search('6'), { status: 'found', id: latest!.id, path: latest!.path });
      },
    ],
    [
      'a bounded job finishes and leaves no checkpoint',
      async () => {
        assert.equal(await run('7', undefined, '--finish-after', '800'), 'accepted');
        await reaches('7', 'FINISHED');
        await eventually(rig, 'its checkpoints to go', async () => (await search('7')).status === 'empty');
      },
    ],
    [
      'a new JobManager knows no job and takes an old id again, while the store has the newest checkpoint',
      async () => {
        assert.equal(await run('8'), 'accepted');
        const seen = await checkpointOf('8');
        await remove(rig, resourceTypes.Pod, (await cluster.list('Pod', 'jobmanager'))[0]!);
        await eventually(rig, 'the old pod to go', async () =>
          (await cluster.list('Pod')).every(({ metadata }) => !host?.startsWith(`${metadata.uid}/`)),
        );
        await reachNewJobManager();
        assert.deepEqual(await flink.jobs(), []);
        const found = await search('8');
        assert.ok(found.status === 'found' && found.id >= seen.id);
        assert.equal(await run('8', found.path), 'accepted');
        assert.ok(await listed('8'));
      },
    ],
  ];
}
