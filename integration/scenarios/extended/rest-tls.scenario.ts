import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import { makeCertificate, storePassword } from '../../harness/certificate.ts';
import { commitsMore, reportsCause, undisturbed } from '../../harness/evidence.ts';
import { ledgerArgs, mountPath } from '../../harness/manifest.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { deleteWithSavepoint, givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const flinkConfig = {
  'security.ssl.rest.enabled': true,
  'security.ssl.rest.keystore': `${mountPath}/flink.p12`,
  'security.ssl.rest.keystore-password': storePassword,
  'security.ssl.rest.key-password': storePassword,
  'security.ssl.algorithms': 'TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256',
};
const ports = { uiPort: 8443, rpcPort: 7123, blobPort: 7124, queryPort: 7125, metricsQueryPort: 7126 };

scenario("a job on ports of its own, with TLS on Flink's REST port, is updated and deleted", async (stage) => {
  const app = stage.application({ flinkConfig, ...ports });
  Object.assign(app.flink, { port: ports.uiPort, overTls: true });
  const { pem: caBundle } = await makeCertificate(app.folder, 'flink', 'DNS:flink.test');
  app.manifest.spec.restTLS = { caBundle, serverName: 'flink.test' };
  const first = await givenRunning(app);
  assert.equal(await app.flink.setting(first, 'jobmanager.rpc.port'), '7123');

  await When('the spec expects another name in the certificate', () =>
    app.apply({ restTLS: { caBundle, serverName: 'other.test' } }),
  );
  await Then('the operator will not talk to it, says why, and leaves it alone', async () => {
    note(await reportsCause(app, /other\.test.*altnames/));
    await undisturbed(app, first);
  });

  await When('that is put right, and the image is changed', () =>
    app.apply({ restTLS: { caBundle }, image: ledgerImage('1.20.5', 'next') }),
  );
  await deleteWithSavepoint(app, await thenStateCarriesOver(app, first));
});

scenario(
  "the operator's own authority and client certificate serve a job that demands one",
  async (stage) => {
    const mutual = {
      'security.ssl.rest.authentication-enabled': true,
      'security.ssl.rest.truststore': `${mountPath}/operator-trust.p12`,
      'security.ssl.rest.truststore-password': storePassword,
    };
    const app = stage.application({
      flinkConfig: { ...flinkConfig, ...mutual },
      restTLS: { serverName: 'flink.test' },
    });
    await Given('an operator with a Secret of certificates', async () => {
      const server = await makeCertificate(app.folder, 'flink', 'DNS:flink.test');
      const client = await makeCertificate(app.folder, 'operator', 'DNS:operator.test');
      const stringData = { 'ca.crt': server.pem, 'tls.crt': client.pem, 'tls.key': client.key };
      await stage.kubectl.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'flink-tls' }, stringData });
      await stage.operator.start();
    });
    for (const label of ['v1', 'v2']) {
      await When(`${label} is released`, () => app.apply({ programArgs: ledgerArgs('--label', label) }));
      await Then('it runs, with a clean ledger', async () => {
        await app.settlesIn('Running');
        await commitsMore(app, app.jobId);
        assert.equal(app.ledger.runs().at(-1).label, label);
      });
    }
    await Then('a caller with no certificate is refused', async () => {
      Object.assign(app.flink, { overTls: true });
      await until('one cluster', async () => (await app.pods()).length === 2);
      await assert.rejects(app.flink.jobs(), /certificate|handshake/);
    });
  },
  { unstarted: true, values: { flinkTls: { secretName: 'flink-tls', clientCertificate: true } } },
);
