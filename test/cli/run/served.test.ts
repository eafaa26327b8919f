import assert from 'node:assert/strict';
import { discoverServed } from '../../../src/cli/run/served.ts';
import { cleanUp, connectTo, manualTime, recordingLog } from '../../kube/support.ts';
import { emptyApiServer } from './api-server.ts';
import { settingsOf } from './support.ts';

async function discover(edit, ...args) {
  const [api, log] = [await emptyApiServer(), recordingLog()];
  api.crds = api.crds.flatMap(edit);
  const settings = settingsOf('--kubeconfig=unused', ...args);
  const { kinds, snapshots, children } = await discoverServed(connectTo(api.url), settings, {
    log,
    clock: manualTime(),
  });
  return { names: kinds.map(({ type }) => type.kind), snapshots, children, said: JSON.stringify(log.lines) };
}

describe('the kinds that are served', () => {
  afterEach(cleanUp);

  it("leave out one whose CRD is another operator's or is missing, and the jobs that would run on it", async () => {
    const { names, said } = await discover((crd) =>
      crd.kind === 'FlinkCluster' ? [] : crd.kind === 'FlinkDeployment' ? { ...crd, categories: [] } : crd,
    );
    assert.deepEqual(names, ['FlinkApplication']);
    assert.match(said, /FlinkDeployment \(its CRD is another operator's\).*FlinkCluster \(it has no CRD\)/);
  });

  it('follow --kind, and watch no PodGroups where there is no Volcano', async () => {
    const { names, snapshots, children } = await discover((crd) => crd, '--kind=FlinkCluster');
    assert.deepEqual([names, snapshots], [['FlinkCluster'], undefined]);
    assert.deepEqual([children.includes('StatefulSet'), children.includes('PodGroup')], [true, false]);
  });

  it('need a Kubernetes that has scheduling gates', async () => {
    const api = Object.assign(await emptyApiServer(), { gitVersion: 'v1.26.15+k3s1' });
    const started = discoverServed(connectTo(api.url), settingsOf(), { log: recordingLog(), clock: manualTime() });
    await assert.rejects(started, /Kubernetes 1\.26.*Upgrade it to 1\.27/);
  });

  it('must not be none', () =>
    assert.rejects(
      discover(() => []),
      /There is nothing to serve: .*Install the CRDs/,
    ));
});
