import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { leftBy } from '../../../test/fixtures/index.ts';
import { replacement } from '../../chaos/aftermath.ts';
import { until } from '../../cluster/wait.ts';
import { commitsMore, reportsCause, successor } from '../../harness/evidence.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';

const withoutIdentity = ({ name, labels, annotations }) => ({ name, labels, annotations });

/** Puts the fixture back on the cluster, and starts its jobs under the ids that its status names. */
async function givenLeftByLyft(stage, name) {
  const { kubectl, namespace } = stage;
  const { resource, objects } = leftBy('lyft', name, (text) =>
    text.replaceAll('/run/flink-data', stage.folder).replaceAll('namespace: streams', `namespace: ${namespace}`),
  );
  const { status, metadata, ...rest } = resource;
  const manifest = {
    ...rest,
    metadata: { name, labels: metadata.labels, annotations: { owner: metadata.annotations.owner } },
  };
  const app = stage.adopt(manifest, join(stage.folder, name));
  await Given(`what Lyft's operator left in ${status.phase}`, async () => {
    await app.apply();
    await kubectl.run(
      'patch',
      app.reference,
      '--type=merge',
      `--patch=${JSON.stringify({ metadata: { finalizers: metadata.finalizers } })}`,
    );
    await kubectl.run(
      'patch',
      app.reference,
      '--subresource=status',
      '--type=merge',
      `--patch=${JSON.stringify({ status })}`,
    );
    const { uid } = (await kubectl.get(app.reference)).metadata;
    for (const object of objects) {
      const ownerReferences = object.metadata.ownerReferences.map((owner) => ({ ...owner, uid }));
      await kubectl.apply(
        { ...object, metadata: { ...withoutIdentity(object.metadata), ownerReferences } },
        '--server-side',
      );
    }
    for (const version of status.versionStatuses ?? [{ versionHash: status.deployHash, ...status }])
      await submit(app, version);
  });
  return app;
}

async function submit(app, { versionHash, appVersion, jobStatus: { jobID: jobId, programArgs, parallelism } }) {
  const service = `services/${app.name}-${versionHash}`;
  await until('its slots', async () => (await app.flink.ask(service, '/overview'))['slots-total'] >= parallelism, {
    everyMs: 1000,
  });
  const url = `/api/v1/namespaces/${app.kubectl.namespace}/${service}:8081/proxy/jars/ledger.jar/run`;
  await app.kubectl.post(url, { jobId, programArgs, parallelism });
  await commitsMore({ ledger: appVersion ? app.ledger.side(appVersion) : app.ledger }, jobId);
}

async function adopts(stage, app, phase, ledgers = [app.ledger]) {
  const state = async () => [
    (await app.kubectl.pods('flink-app')).map(({ metadata, status }) => [
      metadata.uid,
      metadata.deletionTimestamp,
      status.containerStatuses[0].restartCount,
    ]),
    ledgers.map((ledger) => ledger.runs().map(({ job, firstAt, replayed }) => [job, firstAt, replayed])),
  ];
  const before = await state();
  await When('this operator starts', () => stage.operator.start());
  await Then(`it is ${phase} and Green, and no pod or job restarts`, async () => {
    await app.observed('its adoption', () => app.status.phase === phase && app.status.jobStatus.health === 'Green');
    await sleep(5000);
    assert.deepEqual(await state(), before);
    for (const ledger of ledgers) await commitsMore({ ledger }, ledger.runs()[0].job);
    assert.ok((await app.events()).some(({ reason }) => reason === 'Adopted'));
  });
  return { id: app.status.jobStatus.jobID };
}

const options = { unstarted: true, ingressUrlFormat: '{{$jobCluster}}.flink.test' };

scenario(
  "a running application of Lyft's is adopted, and its next edit updates it with state",
  async (stage) => {
    const app = await givenLeftByLyft(stage, 'running');
    const old = await adopts(stage, app, 'Running');
    await When('it is edited', () => app.apply({ programArgs: ledgerArgs('--label', 'v2') }));
    await Then("a new job goes on from the old one's savepoint, and Lyft's pods go", async () => {
      await app.settlesIn('Running');
      await successor(app, old);
      await until(
        'the old pods to go',
        async () => (await app.kubectl.pods('flink-app,!flink.k8s.io/owner')).length === 0,
      );
    });
  },
  options,
);

scenario(
  "after a failed deploy of Lyft's, the job that runs is adopted, and is the one that is recovered",
  async (stage) => {
    const app = await givenLeftByLyft(stage, 'failed');
    const old = await adopts(stage, app, 'DeployFailed');
    await reportsCause(app, /differs from the adopted job in spec\.image/);
    await When('the spec is put back with undo, and the JobManager is lost', async () => {
      await new Plugin(app).run('undo', app.name);
      await app.notice();
      await app.settlesIn('Running');
      await app.kubectl.run('delete', 'pods', '--selector=flink-deployment-type=jobmanager', '--wait=false');
    });
    await Then('it goes on from its checkpoint on a cluster of ours, with a clean ledger', async () => {
      assert.match((await replacement(app, old)).restoredFrom, new RegExp(`/${old.id}/chk-`));
    });
  },
  options,
);

scenario(
  "both sides of a BlueGreen release of Lyft's are adopted, and one can be torn down",
  async (stage) => {
    const app = await givenLeftByLyft(stage, 'dual');
    const [green, blue] = ['green', 'blue'].map((colour) => app.ledger.side(colour));
    await adopts(stage, app, 'DualRunning', [green, blue]);
    await When('tearDownVersionHash names the older side', () =>
      app.apply({ tearDownVersionHash: app.status.deployHash }),
    );
    await Then('it stops with a savepoint, and blue runs on', async () => {
      await app.settlesIn('Running');
      await until(
        'its pods to go',
        async () => (await app.kubectl.pods('flink-application-version=green')).length === 0,
      );
      assert.equal(green.verdict({ ended: true }).records, green.runs()[0].to + 1);
      await commitsMore({ ledger: blue }, app.status.jobStatus.jobID);
      assert.deepEqual([app.status.deployVersion, blue.runs().length], ['blue', 1]);
    });
  },
  options,
);
