import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { pyFlink } from '../../cluster/build/extras.ts';
import { checkout } from '../../cluster/paths.ts';
import { applicationDeployment, jobCluster, ledgerArgv } from '../../harness/kinds.ts';
import { mountPath } from '../../harness/manifest.ts';
import { scenario, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const script = `${mountPath}/ledger.py`;
const python = '/opt/python/usr/bin/python3';
const settings = { 'python.executable': python, 'python.client.executable': python };
const packages = { name: 'PYTHONPATH', value: '/opt/python/packages' };
const mount = { name: 'python', mountPath: '/opt/python' };

/** Resolves to the volume that stands in for an image with Python in it. */
async function provide(app) {
  copyFileSync(join(checkout, 'integration/image/ledger.py'), join(app.folder, 'ledger.py'));
  return { name: 'python', hostPath: { path: await pyFlink() } };
}

scenario("a PyFlink job's state outlives an upgrade of its FlinkDeployment", async (stage) => {
  const argsOf = (label) => ['-py', script, ...ledgerArgv('--label', label)];
  const app = stage.of(applicationDeployment, {
    flinkConfiguration: settings,
    job: {
      jarURI: 'local:///opt/flink/opt/flink-python-1.20.5.jar',
      entryClass: 'org.apache.flink.client.python.PythonDriver',
      args: argsOf('v1'),
      parallelism: 1,
    },
  });
  const { volumes, containers } = app.manifest.spec.podTemplate.spec;
  const [main] = containers;
  volumes.push(await provide(app));
  Object.assign(main, { env: [...main.env, packages], volumeMounts: [...main.volumeMounts, mount] });

  const first = await givenRunning(app);
  await When('it is upgraded', () => app.apply({ job: { args: argsOf('v2') } }));
  await thenStateCarriesOver(app, first);
});

scenario("a PyFlink job's state outlives an update of its FlinkCluster", async (stage) => {
  const app = stage.of(jobCluster, { flinkProperties: settings, job: { pyFile: script, parallelism: 1 } });
  const { spec } = app.manifest;
  const pod = {
    volumes: [...spec.jobManager.volumes, await provide(app)],
    volumeMounts: [...spec.jobManager.volumeMounts, mount],
  };
  for (const part of ['taskManager', 'job']) spec[part] = { ...spec[part], ...pod };
  spec.envVars = [...spec.envVars, packages];

  const first = await givenRunning(app);
  await When('it is updated', () => app.apply({ job: { args: ledgerArgv('--label', 'v2') } }));
  await thenStateCarriesOver(app, first);
});
