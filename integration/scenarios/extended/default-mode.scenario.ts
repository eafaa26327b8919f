import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { gapBetween, undisturbed } from '../../harness/evidence.ts';
import { HelmRelease } from '../../harness/helm.ts';
import { applicationDeployment, jobCluster, withArgs } from '../../harness/kinds.ts';
import { thenMainRanOnce } from '../../harness/main-log.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

async function play(stage) {
  const release = new HelmRelease('flink-operator', stage.namespace);
  const values = { replicas: 1, watch: { namespaces: [stage.namespace] } };
  await Given('the chart with no default mode', () => release.apply(values, '--skip-crds', '--wait'));
  const closed = { mode: 'standalone', flinkConfiguration: { 'web.submit.enable': 'false' } };
  const apps = [
    stage.of(applicationDeployment, {}, 'deployment'),
    stage.of(jobCluster, {}, 'cluster'),
    stage.of(applicationDeployment, { ...closed, job: { entryClass: 'ledger.Ledger' } }, 'closed'),
  ];
  const jobs = new Map();
  for (const app of apps) {
    await app.apply(withArgs(app.manifest, '--rate', '20'));
    jobs.set(app, await givenRunning(app));
  }

  await When('Dual is made the default', async () => {
    const [{ metadata }] = await stage.kubectl.pods(release.selector);
    await release.apply({ ...values, jobDefaults: { deploymentMode: 'Dual' } }, '--wait');
    await stage.kubectl.run('wait', '--for=delete', '--timeout=60s', `pod/${metadata.name}`);
  });
  const unsuited = apps.pop();
  await Then('no job notices, and the one that cannot use the mode says why', async () => {
    await unsuited.observed('the reason', () =>
      /keeps Single.*web\.submit/.test(unsuited.condition('FieldsHonoured')?.message),
    );
    await sleep(5000);
    for (const [app, job] of jobs) await undisturbed(app, job);
    await unsuited.delete();
  });

  for (const app of apps) {
    const job = await updateWith(app, jobs.get(app), '--label', 'v2', '--rate', '20', '--note-main');
    await thenMainRanOnce(app, 'v2', job);
    await Then('the new JobManager was up before the old job stopped', async () => {
      const { status } = await stage.kubectl.get(`pod/${job.pod}`);
      assert.ok(Date.parse(status.startTime) < job.run.firstAt - gapBetween(app, jobs.get(app), job));
    });
    await app.delete();
  }
}

scenario('a default mode of Dual restarts nothing, and serves the next update of each kind', play, { unstarted: true });
