import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime } from '../../harness/bad-releases.ts';
import { applicationDeployment, jobCluster, ledgerArgv } from '../../harness/kinds.ts';
import { ledgerArgs, quickStart } from '../../harness/manifest.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

/** The ledger's label shows what its main was given. It is in the job's name too, so only the others must stay hidden. */
const values = { label: 'filled', uid: 'k7-uid-of-secret', flag: '--k7-flag-of-secret' };
const secretKeyRef = (key) => ({ name: 'arguments', key });
const secretArgs = Object.keys(values).map((key) => ({ name: key.toUpperCase(), secretKeyRef: secretKeyRef(key) }));
const withVariable = [...quickStart, { name: 'LABEL', valueFrom: { secretKeyRef: secretKeyRef('label') } }];

function createSecret({ kubectl }) {
  return kubectl.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'arguments' }, stringData: values });
}

function thenLabelIs(job, label) {
  return Then(`main was given ${label}`, () => assert.equal(job.run.label, label));
}

function thenNoValueShows(stage, app) {
  return Then("no value is in an object, an event, the operator's log or a JobManager's", async () => {
    const kinds = `${app.manifest.kind},controllerrevisions,deployments,pods,configmaps,events`;
    const texts = {
      objects: await stage.kubectl.run('get', kinds, '--output=json'),
      operator: stage.operator.log(),
      jobManagers: await stage.kubectl.run('logs', '--selector=flink.k8s.io/role=jobmanager', '--tail=-1'),
    };
    for (const [where, text] of Object.entries(texts)) {
      assert.ok(text.length > 0, `there is nothing to read in ${where}`);
      assert.doesNotMatch(text, /k7-\w+-of-secret/, `a value shows in ${where}`);
    }
  });
}

for (const [flinkVersion, image] of [
  ['1.20', '1.20.5'],
  ['2.2', '2.2.1'],
]) {
  scenario(`a Secret is an argument on Flink ${flinkVersion}, and shows nowhere else`, async (stage) => {
    await createSecret(stage);
    const app = stage.application({
      flinkVersion,
      image: ledgerImage(image),
      programArgs: ledgerArgs('--label', '$(LABEL)-$(HOME)$$', '--state-uid', '$(UID)'),
      secretArgs: secretArgs.slice(0, 2),
    });
    const job = await givenRunning(app);
    await thenLabelIs(job, `${values.label}-$(HOME)$$`);

    await refusedWithNoDowntime(app, job, {
      title: 'a main whose exception quotes a Secret',
      changes: { programArgs: ledgerArgs('$(FLAG)'), secretArgs: secretArgs.slice(2) },
      cause: /IllegalArgumentException: The ledger has no argument \$\(\w*FLAG\)/,
    });
    await thenNoValueShows(stage, app);

    await refusedWithNoDowntime(app, job, {
      title: 'a Secret that lacks the key',
      changes: { secretArgs: [secretArgs[0], { name: 'UID', secretKeyRef: secretKeyRef('absent') }] },
      cause: /couldn't find key absent in Secret/,
    });
  });
}

/** Its main throws unless the rate is filled in, so the pre-flight check needs the variables too. */
const argsOf = (release) => ledgerArgv('--label', `${release}-$(LABEL)-$(UNSET)-$$(LABEL)`, '--rate', '$(RATE)');
const env = [...withVariable, { name: 'RATE', value: '200' }];

function withEnvironment(name, folder) {
  const manifest = applicationDeployment(name, folder);
  manifest.spec.podTemplate.spec.containers[0].env = env;
  return manifest;
}

for (const { title, make, changes } of [
  { title: 'a standalone FlinkDeployment', make: withEnvironment, changes: { mode: 'standalone' } },
  { title: 'a FlinkCluster', make: jobCluster, changes: { envVars: env } },
]) {
  scenario(`the variables in the arguments of ${title} are filled in, in Single and Dual mode`, async (stage) => {
    await createSecret(stage);
    const app = stage.of(make, { ...changes, job: { args: argsOf('v1') } });
    const labelOf = (release) => `${release}-${values.label}-$(UNSET)-$(LABEL)`;
    let job = await givenRunning(app);
    await thenLabelIs(job, labelOf('v1'));

    await When('it is updated, after a pre-flight check', () => app.apply({ job: { args: argsOf('v2') } }));
    job = await thenStateCarriesOver(app, job);
    await thenLabelIs(job, labelOf('v2'));

    app.manifest.metadata.annotations = { 'flink.k8s.io/deployment-mode': 'Dual' };
    await When('it is updated in Dual mode', () => app.apply({ job: { args: argsOf('v3') } }));
    await thenLabelIs(await thenStateCarriesOver(app, job), labelOf('v3'));
  });
}

scenario("a native JobManager gets its jar, its entry point's arguments and nested settings", async (stage) => {
  const app = stage.of(withEnvironment, {
    job: { jarURI: null },
    flinkConfiguration: {
      'pipeline.jars': 'local:///opt/flink/usrlib/ledger.jar',
      'kubernetes.jobmanager.entrypoint.args': '-Dledger.rate=${RATE} -Dledger.note="at $RATE"',
      kubernetes: {
        taskmanager: {
          annotations: { 'example.org/page': 'https://example.org/a,b' },
          tolerations: [{ key: 'example.org/pool', operator: 'Exists' }],
        },
      },
    },
  });
  await createSecret(stage);
  const job = await givenRunning(app);
  await Then('Flink has read them all', async () => {
    const settings = await app.flink.ask(`pods/${job.pod}`, '/jobmanager/config');
    const valueOf = (name) => settings.find(({ key }) => key === name)?.value;
    assert.deepEqual(['ledger.rate', 'ledger.note'].map(valueOf), ['200', 'at 200']);
    const [{ metadata, spec }] = await stage.kubectl.pods('component=taskmanager');
    assert.equal(metadata.annotations['example.org/page'], 'https://example.org/a,b');
    assert.partialDeepStrictEqual(spec.tolerations, [{ key: 'example.org/pool', operator: 'Exists' }]);
  });
  const live = (await app.pods()).map(({ metadata }) => metadata.name);
  await When('it is updated', () => app.apply({ restartNonce: 1 }));
  await Then('the pre-flight pod has the arguments too', () =>
    until(
      "the pre-flight pod's log",
      async () => {
        const { name } = (await app.pods()).find(({ metadata }) => !live.includes(metadata.name)).metadata;
        return /StandaloneSessionClusterEntrypoint[^]*ledger\.note, at 200/.test(await stage.kubectl.run('logs', name));
      },
      { everyMs: 500 },
    ),
  );
  await thenStateCarriesOver(app, job);
});
