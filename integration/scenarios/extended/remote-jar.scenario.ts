import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { basename } from 'node:path';
import { after } from 'mocha';
import { crashJobManager, replacement } from '../../chaos/aftermath.ts';
import { stockImage } from '../../cluster/build/images.ts';
import { network } from '../../cluster/node/isolation.ts';
import { until } from '../../cluster/wait.ts';
import { refusedWithNoDowntime } from '../../harness/bad-releases.ts';
import { makeCertificate, storePassword } from '../../harness/certificate.ts';
import { ledgerJarBytes } from '../../harness/jar.ts';
import { mountPath } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { S3 } from '../../harness/s3.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const s3 = new S3();
const signature = 'signature-that-is-a-secret';

async function serve(jar, { pem, key }) {
  const callers = new Set();
  const server = createServer({ cert: pem, key }, ({ url, socket }, response) => {
    callers.add(socket.remoteAddress);
    if (url === `/latest?k=${signature}`) response.writeHead(302, { location: '/ledger.jar' }).end();
    else if (url === '/ledger.jar') response.end(jar);
    else response.writeHead(404).end();
  });
  await once(server.listen(0, network.node).unref(), 'listening');
  return { url: `https://${network.node}:${server.address().port}`, callers };
}

after(() => s3.stop());

scenario('a stock image runs a jar from HTTPS and from S3, with its state in S3', async (stage) => {
  const app = stage.application({
    image: stockImage,
    jarName: undefined,
    flinkConfig: { 'web.upload.dir': undefined },
  });
  const web = await Given('the jar on an HTTPS server that the pods trust, and in a bucket', async () => {
    const jar = await ledgerJarBytes(app.folder);
    await s3.start();
    await s3.put('jars/ledger.jar', jar);
    return serve(jar, await makeCertificate(app.folder, 'web', `IP:${network.node}`));
  });
  const { podTemplate, flinkConfig } = await s3.access();
  Object.assign(app.manifest.spec, {
    podTemplate,
    jarURI: `${web.url}/latest?k=${signature}`,
    savepoints: { maxCount: 1 },
  });
  Object.assign(app.manifest.spec.flinkConfig, flinkConfig, {
    'execution.checkpointing.dir': `s3://${s3.bucket}/checkpoints`,
    'execution.checkpointing.savepoint-dir': `s3://${s3.bucket}/savepoints`,
    'env.java.opts.jobmanager': `-Djavax.net.ssl.trustStore=${mountPath}/web-trust.p12 -Djavax.net.ssl.trustStorePassword=${storePassword}`,
  });
  const first = await givenRunning(app);
  await Then('the JobManager fetched it, and nobody else', async () => {
    assert.deepEqual([...web.callers], [(await app.kubectl.get('pod', first.pod)).status.podIP]);
  });

  const changes = { jarURI: `${web.url}/absent.jar?k=${signature}` };
  await refusedWithNoDowntime(app, first, {
    title: 'a jar that the server does not have',
    changes,
    cause: /absent\.jar: .*answered 404/,
  });
  await Then("the address's query is in no status, event or log", async () => {
    assert.ok(!JSON.stringify([app.status, await app.events(), stage.operator.log()]).includes(signature));
  });

  await When('the jar is taken from S3', () => app.apply({ jarURI: `s3://${s3.bucket}/jars/ledger.jar` }));
  const second = await thenStateCarriesOver(app, first);

  await When('the JobManager is killed', () => crashJobManager(app, second));
  await Then('a new one fetches the jar, finds the newest checkpoint in S3, and the ledger is clean', async () => {
    assert.match((await replacement(app, second)).restoredFrom, new RegExp(`^s3://.*/${second.id}/chk-`));
  });

  const newest = await When('a savepoint is taken', async () =>
    (await new Plugin(app).run('savepoint', 'ledger')).trim(),
  );
  await Then('the older one is pruned from the bucket', () =>
    until('one savepoint', async () => {
      const metadata = (await s3.keys('savepoints/')).filter((key) => key.endsWith('/_metadata'));
      return metadata.join() === `savepoints/${basename(newest)}/_metadata`;
    }),
  );
});
