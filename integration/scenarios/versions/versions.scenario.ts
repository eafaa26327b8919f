import assert from 'node:assert/strict';
import { allFlinkVersions, ledgerImage } from '../../cluster/build/images.ts';
import { foreseeable, refusedWithNoDowntime } from '../../harness/bad-releases.ts';
import { unstableIds } from '../../harness/jobs.ts';
import { applicationDeployment, sessionJob, withArgs } from '../../harness/kinds.ts';
import { thenMainRanOnce } from '../../harness/main-log.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager, thenStateCarriesOver, updateWith } from '../../harness/steps.ts';
import { forget, recorded, versionsVariable } from '../../versions/results.ts';
import { commonSettings, unreadSettings } from '../../versions/settings.ts';

const versions = process.env[versionsVariable].split(',');
const entryClass = 'ledger.SequenceLedger';
/** Before 1.17 only `main` can set an option for one session job. */
const numberedUids = ['--set', ...Object.entries(unstableIds).flat()];
const minorOf = (version) => version.replace(/\.\d+$/, '');
const onFlink = (version) => ({ image: ledgerImage(version), flinkVersion: `v${minorOf(version).replace('.', '_')}` });

const [newest, older] = [commonSettings('newest'), commonSettings('older')];
const without = (settings, absent) => Object.fromEntries(Object.keys(settings).map((key) => [key, absent]));

function thenFlinkReads(app, job, version, written) {
  return Then(`Flink reads each of ${Object.keys(written).length} settings`, async () => {
    assert.equal((await app.flink.ask(`pods/${job.pod}`, '/overview'))['flink-version'], version);
    assert.deepEqual(await unreadSettings(version, written, await app.flink.settings(job)), []);
  });
}

for (const version of versions) {
  const check = (name, act) => recorded(version, name, act);

  scenario(`a FlinkApplication on Flink ${version}`, async (stage) => {
    forget(version, 'deploy', 'settings', 'update', 'refusal', 'recovery');
    // The hardest case: old keys that are the start of others, and no version to go by.
    const colliding = {
      'high-availability': 'kubernetes',
      'high-availability.storageDir': 'file:///data/ha',
      'env.java.opts': '-Dledger.a=1 -Dledger.b=2',
    };
    const flinkConfig = { ...without(newest), ...older, ...colliding };
    const app = stage.application({ image: ledgerImage(version), flinkVersion: undefined, entryClass, flinkConfig });
    let job = await check('deploy', () => givenRunning(app));
    await check('settings', async () => {
      await thenFlinkReads(app, job, version, older);
      await Then('it has high availability, and the options for its JVM', async () => {
        assert.notDeepEqual(await app.kubectl.list('configmaps', '--selector=type=flink-native-kubernetes'), []);
        const command = await app.kubectl.run('exec', job.pod, '--', 'cat', '/proc/1/cmdline');
        assert.match(command.replaceAll('\0', ' '), /-Dledger\.a=1 -Dledger\.b=2 /);
      });
    });

    await When('it is updated to the newest keys, and told its version', () =>
      app.apply({
        flinkVersion: minorOf(version),
        flinkConfig: { ...without(flinkConfig), 'web.upload.dir': '/opt/flink', ...newest },
      }),
    );
    job = await check('update', () => thenStateCarriesOver(app, job));
    await check('settings', () => thenFlinkReads(app, job, version, newest));
    const { otherUid } = foreseeable;
    await check('refusal', () => refusedWithNoDowntime(app, job, otherUid));
    await app.apply();
    await check('recovery', () => loseJobManager(app, job));
  });

  scenario(`a FlinkDeployment on Flink ${version}`, async (stage) => {
    forget(version, 'standalone', 'native');
    const flinkConfiguration = { ...without(older, null), ...newest };
    const app = stage.of(applicationDeployment, {
      ...onFlink(version),
      mode: 'standalone',
      flinkConfiguration,
      job: { entryClass },
    });
    const first = await check('standalone', async () => {
      const job = await givenRunning(app);
      await thenFlinkReads(app, job, version, newest);
      return job;
    });
    await check('native', async () => {
      await When('it moves to native mode, with the older keys', () =>
        app.apply({ mode: 'native', flinkConfiguration: { ...without(newest, null), ...older } }),
      );
      const job = await thenStateCarriesOver(app, first);
      await thenFlinkReads(app, job, version, older);
      // Only from 1.19 on does Flink start TaskManagers before there is a job.
      if (!['1.18', '1.19'].includes(minorOf(version))) return;
      app.manifest.metadata.annotations = { 'flink.k8s.io/deployment-mode': 'Dual' };
      await updateWith(app, job, '--label', 'dual');
    });
  });

  scenario(`a FlinkSessionJob on Flink ${version}`, (stage) =>
    check('sessionJob', async () => {
      await stage.session(onFlink(version)).apply();
      const app = stage.of(sessionJob, { job: { entryClass } });
      await thenMainRanOnce(app, 'v2', await updateWith(app, await givenRunning(app), '--label', 'v2', '--note-main'));
      const sql = stage.of(sessionJob, { job: { entryClass: 'ledger.SqlLedger' } }, 'sql');
      await sql.apply(withArgs(sql.manifest, ...numberedUids));
      await updateWith(sql, await givenRunning(sql), '--label', 'v2', ...numberedUids);
    }),
  );
}

const follows = (version, index) =>
  index === 0 || allFlinkVersions.indexOf(version) === allFlinkVersions.indexOf(versions[index - 1]) + 1;

if (versions.length > 1 && versions.every(follows)) {
  scenario(`one job's state moves from Flink ${versions[0]} to ${versions.at(-1)}`, async (stage) => {
    const [first, ...later] = versions;
    const running = (version) => ({ image: ledgerImage(version), flinkVersion: minorOf(version) });
    for (const version of later) forget(version, 'migration');
    const app = stage.application({ ...running(first), entryClass });
    let job = await givenRunning(app);
    for (const version of later) {
      await When(`it is released on ${version}`, () =>
        app.apply({ ...running(version), ...withArgs(app.manifest, '--label', version) }),
      );
      job = await recorded(version, 'migration', () => thenStateCarriesOver(app, job));
    }
  });
}
