import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after } from 'mocha';
import { stockImage } from '../../cluster/build/images.ts';
import { clientOf } from '../../cluster/build/object-store.ts';
import { network } from '../../cluster/node/isolation.ts';
import { ledgerJarBytes } from '../../harness/jar.ts';
import { sessionDeployment, sessionJob } from '../../harness/kinds.ts';
import { S3 } from '../../harness/s3.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';
import { azureHost, inAzure, inGcs } from '../../harness/stores.ts';

const s3 = new S3();
const token = 'token-that-is-a-secret';
const stored = [];

async function overHttp(jar) {
  const server = createServer(({ headers }, response) =>
    headers['x-token'] === token ? response.end(jar) : response.writeHead(403).end(),
  );
  await once(server.listen(0, network.node).unref(), 'listening');
  return `http://${network.node}:${server.address().port}/ledger.jar`;
}

async function sessionThatReaches(stage) {
  const manifest = sessionDeployment('session', stage.folder);
  const { spec } = manifest;
  const pod = spec.podTemplate.spec;
  const [main] = pod.containers;
  for (const store of ['s3', 'azure', 'gcs']) {
    pod.volumes.push({ name: store, hostPath: { path: await clientOf(store) } });
    main.volumeMounts = [...main.volumeMounts, { name: store, mountPath: `/opt/flink/lib/${store}` }];
  }
  pod.hostAliases = [{ ip: network.node, hostnames: [azureHost] }];
  Object.assign(spec, { image: stockImage, mode: 'standalone' });
  Object.assign(spec.flinkConfiguration, (await s3.access()).flinkConfig, ...stored.map(({ settings }) => settings), {
    'fs.allowed-fallback-filesystems': 's3;wasb;gs',
  });
  return stage.adopt(manifest, stage.folder);
}

after(() => {
  s3.stop();
  for (const { server } of stored) server.kill('SIGKILL');
});

scenario('a session job takes its jar from HTTP, S3, Azure and GCS in turn, and keeps its state', async (stage) => {
  const jarURI = await Given('the jar in all four, and a stock session cluster that can reach them', async () => {
    const jar = await ledgerJarBytes(stage.folder);
    await s3.start();
    await s3.put('ledger.jar', jar);
    stored.push(await inAzure('ledger.jar', jar), await inGcs('ledger.jar', jar, join(stage.folder, 'gcs')));
    await (await sessionThatReaches(stage)).apply();
    return overHttp(jar);
  });
  const flinkConfiguration = { 'kubernetes.operator.user.artifacts.http.header': `x-token:${token}` };
  const app = stage.of(sessionJob, { flinkConfiguration, job: { jarURI } }, 'a');
  let job = await givenRunning(app);
  await Then("the header's value is in no event or log", async () => {
    assert.ok(!JSON.stringify([await app.events(), stage.operator.log()]).includes(token));
  });

  for (const uri of [`s3://${s3.bucket}/ledger.jar`, ...stored.map((each) => each.uri)]) {
    await When(`the jar is ${uri}`, () => app.apply({ job: { jarURI: uri } }));
    job = await thenStateCarriesOver(app, job);
  }
});
