import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../cluster/wait.ts';
import { rewoundRun, undisturbed } from '../../harness/evidence.ts';
import { applicationDeployment, ledgerArgv, snapshotOf } from '../../harness/kinds.ts';
import { mountPath } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning } from '../../harness/steps.ts';
import { describeVerdict, judge } from '../../ledger/judge.ts';

scenario(
  'snapshots are taken on request, by nonce and by schedule, restored, pruned and disposed of',
  async (stage) => {
    const { kubectl } = stage;
    const app = stage.of(applicationDeployment, {
      mode: 'standalone',
      job: { entryClass: 'ledger.Ledger', savepointTriggerNonce: 7 },
    });
    const onDisk = (path) => existsSync(join(app.folder, path.replace(`file:${mountPath}`, ''), '_metadata'));
    const completed = (selector) => kubectl.list('flinksnp', `--selector=snapshot.state=COMPLETED,${selector}`);
    async function ends(name, spec, state = 'COMPLETED', subject = app.manifest) {
      await kubectl.apply(snapshotOf(subject, name, spec));
      await kubectl.run('wait', `flinksnp/${name}`, `--for=jsonpath={.status.state}=${state}`, '--timeout=90s');
      return (await kubectl.get(`flinksnp/${name}`)).status;
    }
    const job = await givenRunning(app);
    await Then('the nonce that it was created with has asked for nothing', async () =>
      assert.deepEqual(await kubectl.list('flinksnp'), []),
    );

    const [kept, spare] = await When('two savepoints and a checkpoint are asked for', async () => {
      assert.match((await ends('full', { checkpoint: {} })).path, new RegExp(`/${job.id}/chk-\\d+$`));
      return [
        await ends('kept', { savepoint: { formatType: 'NATIVE', path: `file://${mountPath}/elsewhere` } }),
        await ends('spare', { savepoint: {} }),
      ];
    });
    await Then('each is where it was asked to be, and deleting one deletes its files', async () => {
      assert.match(kept.path, /\/elsewhere\/savepoint-/);
      assert.ok(onDisk(kept.path) && onDisk(spare.path));
      await kubectl.run('delete', 'flinksnp/spare', '--timeout=60s');
      assert.ok(!onDisk(spare.path));
    });

    await Then('one that cannot be written fails after its retries, and one of no job is abandoned', async () => {
      const [failed] = await Promise.all([
        ends('nowhere', { savepoint: { path: 'file:///proc/nowhere' }, backoffLimit: 1 }, 'FAILED'),
        ends('orphan', { savepoint: {} }, 'ABANDONED', { kind: 'FlinkDeployment', metadata: { name: 'absent' } }),
      ]);
      assert.equal(failed.failures, 2);
      note(failed.error);
    });

    await When('both nonces change, and a Quartz schedule keeps two', () =>
      app.apply({
        job: { savepointTriggerNonce: 3, checkpointTriggerNonce: 1 },
        flinkConfiguration: {
          'kubernetes.operator': {
            'periodic.savepoint.interval': '0/4 * * * * ?',
            'savepoint.history.max.count': 2,
            'savepoint.dispose-on-delete': true,
          },
        },
      }),
    );
    await Then('resources stand for them, and the oldest periodic one goes with its files', async () => {
      const named = async (pattern) =>
        (await completed('job-reference.name=ledger')).find(({ metadata }) => pattern.test(metadata.name));
      const first = await until('a periodic savepoint', () => named(/^ledger-savepoint-periodic-\d{13}$/));
      await until('it to be pruned', () => !onDisk(first.status.path));
      assert.ok((await named(/^ledger-savepoint-manual-/)) && (await named(/^ledger-checkpoint-manual-/)));
      await undisturbed(app, job);
    });

    await When('it is redeployed from the first savepoint', () =>
      app.apply({
        flinkConfiguration: { 'kubernetes.operator': null },
        job: { savepointRedeployNonce: 1, initialSavepointPath: kept.path, args: ledgerArgv('--label', 'restored') },
      }),
    );
    await Then('the job goes on from there, and that savepoint outlives its resource', async () => {
      const run = await rewoundRun(app, 'restored');
      const entries = app.ledger.entries().filter(({ number, label }) => (label === 'restored') === number >= run.from);
      assert.ok(run.from > 0 && judge(entries).clean, describeVerdict(judge(entries)));
      await app.settlesIn('Running');
      assert.equal(app.status.jobStatus.upgradeSavepointPath, kept.path);
      await kubectl.run('delete', 'flinksnp/kept', '--timeout=60s');
      assert.ok(onDisk(kept.path));
    });

    await When('the job is deleted', () => app.delete());
    await Then('its snapshots can still be deleted', () => kubectl.run('delete', 'flinksnp', '--all', '--timeout=60s'));
  },
);
