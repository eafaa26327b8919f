import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { kubeconfigFiles } from '../../../src/cli/plugin/session.ts';
import { kubeconfigCluster } from '../../../src/kube/kubeconfig.ts';
import { cleanUp, json, scratchDirectory, serve } from '../../kube/support.ts';
import { User } from './support.ts';

const program = join(import.meta.dirname, '../../../src/cli/kubectl-flink.ts');

function kubeconfig(server, names, current = names[0]) {
  const file = join(scratchDirectory(), 'config');
  const config = {
    'current-context': current,
    clusters: [{ name: 'cluster', cluster: { server, 'insecure-skip-tls-verify': true } }],
    users: names.map((name) => ({ name, user: { token: `${name}-token` } })),
    contexts: names.map((name) => ({ name, context: { cluster: 'cluster', user: name, namespace: `${name}-space` } })),
  };
  writeFileSync(file, JSON.stringify(config));
  return file;
}

/** The command as a process, against a server that shows the simulated world, with a kubectl that only echoes. */
async function commandFor(user) {
  const { api, resource } = user.stage;
  const server = await serve(({ path }, response) => {
    if (/flink\.apache\.org|flinkoperator/.test(path)) return json(response, 404, {});
    if (path.endsWith('/app')) return json(response, 200, resource);
    const items = path.endsWith('/pods') ? api.list('Pod') : [resource];
    return json(response, 200, { metadata: {}, items });
  });
  const file = kubeconfig(server.url, ['one', 'two']);
  const bin = scratchDirectory();
  writeFileSync(join(bin, 'kubectl'), '#!/bin/sh\necho "$@" >&2\necho "Forwarding from 127.0.0.1:4000 -> 8081"', {
    mode: 0o755,
  });
  const run = (args) =>
    new Promise((resolve) => {
      const all = [program, `--kubeconfig=${file}`, ...args.split(' ')];
      execFile(process.execPath, all, { env: { PATH: bin } }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  return { run, server, file };
}

describe('the kubectl-flink command', () => {
  afterEach(cleanUp);

  it("uses the context's user and namespace, unless the flags say otherwise", async () => {
    const { run, server } = await commandFor(await User.withLiveJob());
    const [own, all] = await Promise.all(['list', 'list -A -o json', 'list -n other --context two'].map(run));
    assert.match(own.stdout, /^NAME +PHASE.*\napp +Running +✔ Deployed +1 +Green/);
    assert.equal(JSON.parse(all.stdout).items[0].namespace, 'sim');
    const calls = server.requests
      .filter(({ path }) => path.endsWith('/flinkapplications'))
      .map(({ path, headers }) => `${path.split('v1beta1')[1]} ${headers.authorization} ${headers['user-agent']}`);
    assert.deepEqual(calls.sort(), [
      '/flinkapplications Bearer one-token kubectl-flink',
      '/namespaces/one-space/flinkapplications Bearer one-token kubectl-flink',
      '/namespaces/other/flinkapplications Bearer two-token kubectl-flink',
    ]);
  });

  it('hands logs and ui to kubectl with the same identity, and forwards on loopback only', async () => {
    const user = await User.withCandidate();
    const { run, file } = await commandFor(user);
    const { id } = user.memory.candidate;
    const [ui, logs] = await Promise.all([
      run('ui app --side blue --context two'),
      run('logs app -t --side candidate --tail 5'),
    ]);
    assert.match(
      ui.stderr,
      new RegExp(
        `^port-forward --address=127.0.0.1 pod/app-${id}-blue-jm\\S* :8081 --kubeconfig=${file} --context=two --namespace=two-space\n$`,
      ),
    );
    assert.match(ui.stdout, /is at http:\/\/127\.0\.0\.1:4000/);
    assert.match(logs.stderr, new RegExp(`^logs .*cluster=${id},.*role=taskmanager --tail=5 .*--kubeconfig=${file}`));
  });

  it('explains bad flags and a server that is gone', async () => {
    const { run, server } = await commandFor(await User.deploying());
    await server.stop();
    const answers = await Promise.all([run('status app --timeout 10'), run('list --context three'), run('list')]);
    const causes = [/duration such as 90s/, /no context "three".*one, two/, /API server at .* gave no answer/];
    for (const [index, { code, stdout, stderr }] of answers.entries()) {
      assert.deepEqual([code, stdout], [1, '']);
      assert.match(stderr, causes[index]);
    }
  });

  it('colours a terminal, unless NO_COLOR is set', async () => {
    const terminal = join(import.meta.dirname, '../../../src/cli/plugin/terminal.ts');
    const script = `import { Terminal } from ${JSON.stringify(terminal)};
      new Terminal(Object.assign(process.stdout, { isTTY: true, getColorDepth: tty.WriteStream.prototype.getColorDepth }))
        .say({ text: 'word', tone: 'good' });`;
    const said = async (env) =>
      (await promisify(execFile)(process.execPath, ['--eval', script], { env: { TERM: 'xterm', ...env } })).stdout;
    assert.deepEqual(await Promise.all([said({}), said({ NO_COLOR: '1' })]), ['\x1b[32mword\x1b[39m\n', 'word\n']);
  });

  it('finds and merges kubeconfigs as kubectl does', async () => {
    const [first, second] = [kubeconfig('https://first.test', ['one'], ''), kubeconfig('https://second.test', ['two'])];
    const home = scratchDirectory();
    const env = { KUBECONFIG: [first, join(home, 'absent'), '', second].join(delimiter) };
    assert.deepEqual(kubeconfigFiles({ kubeconfig: second }, env, home), [second]);
    assert.deepEqual(kubeconfigFiles({}, {}, home), []);
    mkdirSync(join(home, '.kube'));
    writeFileSync(join(home, '.kube/config'), '');
    assert.deepEqual(kubeconfigFiles({}, {}, home), [join(home, '.kube/config')]);
    const { server, namespace } = await kubeconfigCluster(kubeconfigFiles({}, env, home));
    assert.deepEqual([server, namespace], ['https://first.test', 'two-space']);
  });
});
