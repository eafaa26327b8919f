import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { resourceTypes } from '../../src/kube/api.ts';
import { kubeClient } from '../../src/kube/client.ts';
import { inClusterConfig } from '../../src/kube/cluster.ts';
import { Connection } from '../../src/kube/connection.ts';
import { kubeconfigCluster } from '../../src/kube/kubeconfig.ts';
import { proxyFor } from '../../src/kube/proxy.ts';
import { cleanUp, defer, json, manualTime, scratchDirectory, serve } from './support.ts';

function certificate(directory, file, commonName) {
  const [key, cert] = ['key', 'crt'].map((ending) => join(directory, `${file}.${ending}`));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-subj', `/CN=${commonName}`, '-keyout', key, '-out', cert], {
    stdio: 'pipe',
  });
  return { key: readFileSync(key), cert: readFileSync(cert) };
}

function connect(cluster) {
  const time = manualTime();
  const connection = new Connection(cluster, time);
  defer(() => connection.close());
  return { time, connection, get: () => kubeClient(connection).get(resourceTypes.Pod, { namespace: 'a', name: 'b' }) };
}

describe('credentials', () => {
  afterEach(cleanUp);

  describe('in a pod', () => {
    async function pod() {
      const directory = scratchDirectory();
      const answer = ({ headers }, response) =>
        json(response, headers.authorization === 'Bearer expired' ? 401 : 200, { as: headers.authorization });
      const server = await serve(answer, certificate(directory, 'ca', 'api'));
      const setToken = (token) => writeFileSync(join(directory, 'token'), `${token}\n`);
      setToken('first');
      writeFileSync(join(directory, 'namespace'), 'home');
      const env = { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: String(server.port) };
      const cluster = await inClusterConfig(env, directory);
      return { ...server, ...connect(cluster), cluster, directory, setToken };
    }

    it('picks up a rotated token within half a minute, on the same connection', async () => {
      const { get, setToken, time, requests, cluster } = await pod();
      assert.equal(cluster.namespace, 'home');
      assert.deepEqual(await get(), { as: 'Bearer first' });
      setToken('second');
      time.jump(30_000);
      assert.deepEqual(await get(), { as: 'Bearer second' });
      assert.equal(requests[0].socket, requests[1].socket);
    });

    it('picks it up at once after a 401', async () => {
      const { get, setToken } = await pod();
      setToken('expired');
      await assert.rejects(get(), { code: 401 });
      setToken('fresh');
      assert.deepEqual(await get(), { as: 'Bearer fresh' });
    });

    it('refuses a server that it does not trust, and trusts it once the authority has rotated', async () => {
      const { get, connection, server, directory, requests } = await pod();
      await connection.access('/');
      server.setSecureContext(certificate(directory, 'ca', 'new-api'));
      await assert.rejects(get(), /certificate/);
      assert.equal(requests.length, 0);
      assert.deepEqual(await get(), { as: 'Bearer first' });
    });

    it("leads to a pod's port through the API server", async () => {
      const { connection, url } = await pod();
      const route = await connection.podProxy({ namespace: 'team', pod: 'jm/0', port: 8081 });
      assert.equal(route.url, `${url}/api/v1/namespaces/team/pods/jm%2F0:8081/proxy`);
      assert.deepEqual(route.headers, { authorization: 'Bearer first' });
    });

    it('finds no cluster outside one, whatever KUBECONFIG says', async () => {
      assert.equal(await inClusterConfig({ KUBECONFIG: 'config' }), undefined);
    });
  });

  describe('from a kubeconfig', () => {
    async function kubeconfig() {
      const directory = scratchDirectory();
      const tls = { ...certificate(directory, 'ca', 'api'), requestCert: true, rejectUnauthorized: false };
      const answer = ({ socket, headers }, response) =>
        json(response, headers.authorization === 'Bearer run-1' ? 401 : 200, {
          as: headers.authorization ?? socket.getPeerCertificate().subject.CN,
        });
      const { url } = await serve(answer, tls);
      const file = join(directory, 'config');
      const script = `cd "$0"; echo "$KUBERNETES_EXEC_INFO" >>runs; echo '{"status":{"token":"run-'$(wc -l <runs)'"}}'`;
      const exec = { apiVersion: 'v1', command: 'sh', args: ['-c', script, directory], provideClusterInfo: true };
      const config = {
        'current-context': 'certificate',
        clusters: [{ name: 'local', cluster: { server: `${url}/`, 'certificate-authority': 'ca.crt' } }],
        users: [
          { name: 'certificate', user: { 'client-certificate': 'me.crt', 'client-key': 'me.key' } },
          { name: 'token', user: { token: 'abc' } },
          { name: 'file', user: { tokenFile: 'token' } },
          { name: 'plugin', user: { exec } },
        ],
        contexts: [
          { name: 'certificate', context: { cluster: 'local', user: 'certificate' } },
          { name: 'token', context: { cluster: 'local', user: 'token', namespace: 'team' } },
          ...['file', 'plugin'].map((name) => ({ name, context: { cluster: 'local', user: name } })),
        ],
      };
      writeFileSync(file, JSON.stringify(config));
      return { file, directory, url };
    }

    it('presents a client certificate, and its successor', async () => {
      const { file, directory } = await kubeconfig();
      certificate(directory, 'me', 'old');
      const { get, time } = connect(await kubeconfigCluster(file));
      assert.deepEqual(await get(), { as: 'old' });
      certificate(directory, 'me', 'new');
      time.jump(30_000);
      assert.deepEqual(await get(), { as: 'new' });
    });

    it('reads a tokenFile, and reads it again', async () => {
      const { file, directory } = await kubeconfig();
      const { get, time } = connect(await kubeconfigCluster(file, 'file'));
      for (const token of ['first', 'second']) {
        writeFileSync(join(directory, 'token'), `${token}\n`);
        time.jump(30_000);
        assert.deepEqual(await get(), { as: `Bearer ${token}` });
      }
    });

    it('tells a plugin of the cluster, and runs it anew after a 401 and not otherwise', async () => {
      const { file, directory, url } = await kubeconfig();
      const { get, time } = connect(await kubeconfigCluster(file, 'plugin'));
      await assert.rejects(get(), { code: 401 });
      assert.deepEqual(await get(), { as: 'Bearer run-2' });
      time.jump(30_000);
      assert.deepEqual(await get(), { as: 'Bearer run-2' });
      const cluster = { server: url, 'certificate-authority-data': readFileSync(join(directory, 'ca.crt'), 'base64') };
      const [info] = readFileSync(join(directory, 'runs'), 'utf8').split('\n');
      assert.deepEqual(JSON.parse(info), {
        apiVersion: 'v1',
        kind: 'ExecCredential',
        spec: { interactive: false, cluster },
      });
    });

    it('goes through the proxy that the environment names', async () => {
      const file = join(scratchDirectory(), 'config');
      const clusters = [{ name: 'far', cluster: { server: 'https://api.test:6443' } }];
      writeFileSync(file, JSON.stringify({ clusters, contexts: [{ name: 'far', context: { cluster: 'far' } }] }));
      const proxy = await serve(() => {});
      const asked = [];
      proxy.server.on('connect', ({ url }, socket) => asked.push(url) && socket.end('HTTP/1.1 502 No\r\n\r\n'));
      await assert.rejects(connect(await kubeconfigCluster(file, 'far', { HTTPS_PROXY: proxy.url })).get());
      assert.deepEqual(asked, ['api.test:6443']);
    });

    it('leaves out what NO_PROXY names, and loopback', () => {
      const env = { https_proxy: 'proxy.test:3128', NO_PROXY: 'corp.test, .inner.test,10.0.0.0/8,only.test:6443' };
      const direct = ['corp.test', 'a.corp.test', 'a.inner.test', '10.1.2.3', 'only.test:6443', '127.0.0.1', '[::1]'];
      for (const host of direct) assert.equal(proxyFor(`https://${host}`, env), undefined, host);
      for (const host of ['acorp.test', 'inner.test', '11.1.2.3', 'only.test'])
        assert.equal(proxyFor(`https://${host}`, env), 'http://proxy.test:3128', host);
    });

    it('uses the context that was named, and lists the real ones after a wrong name', async () => {
      const { file } = await kubeconfig();
      const cluster = await kubeconfigCluster(file, 'token');
      assert.equal(cluster.namespace, 'team');
      assert.deepEqual(await connect(cluster).get(), { as: 'Bearer abc' });
      await assert.rejects(kubeconfigCluster(file, 'prod'), /no context "prod".*certificate, token/);
    });
  });
});
