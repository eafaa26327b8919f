import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { pauseImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { hasPods, liveJob, startingSavepoint, undisturbed } from '../../harness/evidence.ts';
import { mountPath } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { deleteWithSavepoint, givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const log4j = `rootLogger.level = INFO
rootLogger.appenderRef.console.ref = Console
appender.console.name = Console
appender.console.type = CONSOLE
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = OURS \${env:APP_NAME} %m%n
`;

const dressed = {
  jarName: undefined,
  entryClass: undefined,
  programArgs: undefined,
  jarURI: 'local:///opt/flink/usrlib/ledger.jar',
  args: ['--dir', `${mountPath}/ledger`, '--label', 'v1'],
  flinkConfig: { 'web.upload.dir': undefined },
  logConfiguration: { 'log4j-console.properties': log4j },
  podTemplate: {
    metadata: { labels: { tier: 'stream' } },
    spec: {
      priorityClassName: 'system-cluster-critical',
      topologySpreadConstraints: [
        { maxSkew: 1, topologyKey: 'kubernetes.io/hostname', whenUnsatisfiable: 'ScheduleAnyway' },
      ],
      initContainers: [
        {
          name: 'prepare',
          image: pauseImage,
          command: ['/busybox', 'touch', '/data/prepared'],
          volumeMounts: [{ name: 'data', mountPath }],
        },
      ],
      containers: [
        { name: 'agent', image: pauseImage },
        { name: 'flink-main-container', ports: [{ name: 'debug', containerPort: 5005 }] },
      ],
    },
  },
};

const savepointsOnDisk = (app) => readdirSync(join(app.folder, 'savepoints')).sort();

async function ingressIs(app, expected) {
  await until(
    `the Ingress to be ${JSON.stringify(expected)}`,
    async () => {
      const { metadata, spec } = await app.kubectl.get('ingress', app.name);
      const own = Object.entries(metadata.annotations).filter(([key]) => !key.startsWith('flink.k8s.io/'));
      assert.deepEqual([spec.rules[0].host, spec.ingressClassName, spec.tls, Object.fromEntries(own)], expected);
      return true;
    },
    { timeoutMs: 30_000 },
  );
}

scenario(
  'a running job gets savepoints, an Ingress and a budget with no restart, and is suspended and resumed',
  async (stage) => {
    const { kubectl } = stage;
    const app = stage.application(dressed);
    app.manifest.spec.jobManagerConfig.podTemplate = {
      spec: { hostAliases: [{ ip: '127.0.0.1', hostnames: ['only-here'] }] },
    };
    const flink = new Plugin(app);
    const first = await givenRunning(app);
    await Then('its pods follow their templates and its log configuration', async () => {
      for (const { metadata, spec } of await app.pods()) {
        assert.deepEqual(
          [metadata.labels.tier, spec.containers[1].name, spec.containers[0].ports.at(-1).name],
          ['stream', 'agent', 'debug'],
        );
        assert.ok(spec.priority > 0 && spec.topologySpreadConstraints.length === 1);
        assert.equal(spec.hostAliases !== undefined, metadata.name === first.pod);
        assert.match(await kubectl.run('logs', metadata.name, '--tail=50'), /^OURS ledger /m);
      }
      assert.ok(existsSync(join(app.folder, 'prepared')));
    });

    const requested = await When('a savepoint is asked for', async () =>
      (await flink.run('savepoint', 'ledger')).trim(),
    );
    await Then('the plugin prints its path, which is in status', async () => {
      assert.ok(existsSync(join(app.folder, 'savepoints', basename(requested), '_metadata')), requested);
      await app.observed('it in status', () => app.status.savepoints?.history[0]?.path === requested);
    });
    await When('native savepoints are scheduled, and two are kept', () =>
      app.apply({ savepoints: { intervalSeconds: 1, format: 'Native', maxCount: 2 } }),
    );
    await Then('the store comes to hold just the two newest', async () => {
      await until('the requested one to go', () => !savepointsOnDisk(app).includes(basename(requested)));
      await app.apply({ savepoints: { format: 'Native', maxCount: 2 } });
      await until('store and status to agree', () => {
        const listed = app.status.savepoints.history.map(({ path }) => basename(path)).sort();
        return (
          listed.length === 2 && !app.status.savepoints.inProgress && isDeepStrictEqual(listed, savepointsOnDisk(app))
        );
      });
      assert.equal((await app.flink.checkpoints(first)).latest.savepoint.savepointFormat, 'NATIVE');
    });

    const host = 'ledger.flink.test';
    await When('an Ingress, a disruption budget and an excluded label are added', () => {
      app.manifest.metadata.labels = { 'build/number': '7' };
      const ingress = { host, className: 'internal', annotations: { team: 'a', tier: 'b' }, tls: { secretName: 'ui' } };
      return app.apply({ ingress, disruptionBudget: { maxUnavailable: 0 }, propagation: { exclude: ['build/*'] } });
    });
    await Then('the Ingress is as asked, and the job cannot be evicted', async () => {
      await ingressIs(app, [host, 'internal', [{ hosts: [host], secretName: 'ui' }], { team: 'a', tier: 'b' }]);
      await until('the budget', async () => (await kubectl.get('pdb', 'ledger')).status.currentHealthy === 2);
      const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name: first.pod } };
      await assert.rejects(
        kubectl.post(`/api/v1/namespaces/${stage.namespace}/pods/${first.pod}/eviction`, eviction),
        /disruption budget/,
      );
    });
    await When('the budget, the TLS and an annotation are taken out', () =>
      app.apply({ ingress: { host, className: 'public', annotations: { team: 'c' } }, disruptionBudget: undefined }),
    );
    await Then('they go', async () => {
      await ingressIs(app, [host, 'public', undefined, { team: 'c' }]);
      await until('the budget to go', async () => (await kubectl.list('pdb', '--selector=flink-app')).length === 0);
    });
    await When('the Ingress gets an annotation that Kubernetes refuses', () =>
      app.apply({ ingress: { host, annotations: { 'not a key': 'x' } } }),
    );
    await Then('that is a warning, and through all this the job never stopped', async () => {
      note(
        (await until('the warning', async () => (await app.events()).find(({ reason }) => reason === 'IngressRefused')))
          .message,
      );
      await app.settlesIn('Running');
      await undisturbed(app, first);
    });

    await When('it is suspended', () => flink.run('suspend', 'ledger'));
    await Then('it has no pods, and has committed all that it processed', async () => {
      assert.equal((await flink.json('status', 'ledger', '--timeout=2m')).result, 'Suspended');
      await hasPods(app, 0);
      assert.equal(app.ledger.verdict({ ended: true }).records, app.ledger.runs().at(-1).to + 1);
    });
    await When('it is resumed', async () => {
      await flink.run('resume', 'ledger');
      await app.notice();
    });
    const resumed = await thenStateCarriesOver(app, first);

    await deleteWithSavepoint(app, resumed);
    const { data } = await kubectl.get('configmap', 'ledger-last-state');
    assert.ok((await flink.exits(1, 'get', 'ledger')).replaceAll(/\s/g, '').includes(data.path));
    await When('it is created again, suspended, from the state that it left', () =>
      app.apply({ suspend: true, savepointPath: data.path }),
    );
    await Then('nothing starts until it is resumed, and then the ledger goes on', async () => {
      await app.settlesIn('Suspended');
      assert.deepEqual(await kubectl.list('deployments', '--selector=flink-app'), []);
      await app.apply({ suspend: false });
      await app.settlesIn('Running');
      assert.equal(await startingSavepoint(app, await liveJob(app)), data.path);
    });
  },
);
