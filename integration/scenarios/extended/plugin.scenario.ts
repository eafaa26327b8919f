import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ended } from '../../cluster/process.ts';
import { until } from '../../cluster/wait.ts';
import { commitsAlone, neverPaused, newSide, retired, runOf, survives } from '../../harness/blue-green.ts';
import { edited, ledgerArgs } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';

async function jobsBehindUi(flink, ...flags) {
  const child = flink.start('ui', 'ledger', ...flags);
  let said = '';
  for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (text) => (said += text));
  try {
    const url = await until(
      'the address of the UI',
      () => /http:\/\/127\.0\.0\.1:\d+/.exec(said)?.[0] ?? assert.fail(said),
      { timeoutMs: 60_000 },
    );
    const { jobs } = await (await fetch(`${url}/jobs`)).json();
    return jobs.filter(({ status }) => status === 'RUNNING').map(({ id }) => id);
  } finally {
    child.kill('SIGTERM');
    await ended(child);
  }
}

scenario('the plugin drives an application from Dual to BlueGreen and back, with its state', async (stage) => {
  const app = stage.application();
  const flink = new Plugin(app);
  const status = async () => (await flink.json('status', 'ledger', '--timeout=3m')).result;
  const failure = () => flink.exits(1, 'status', 'ledger', '--timeout=3m');
  const diff = async (changes) => {
    const file = join(app.folder, 'manifest.json');
    writeFileSync(file, JSON.stringify({ ...app.manifest, spec: edited(app.manifest.spec, changes) }));
    const [{ action, state }] = (await flink.json('diff', '-f', file)).items;
    return [action, state];
  };

  const first = await Given('a running application in Dual mode', async () => {
    assert.deepEqual(await diff({}), ['Create', { kind: 'empty' }]);
    await app.apply();
    assert.equal(await status(), 'Deployed');
    return newSide(app, 'v1');
  });
  const fromFirst = { kind: 'newSavepoint', job: first.id };
  await Then('diff tells the kinds of change apart, and there is nothing to promote', async () => {
    assert.deepEqual(await diff({}), ['Nothing', undefined]);
    assert.deepEqual(await diff({ deploymentMode: 'BlueGreen' }), ['InPlace', undefined]);
    assert.deepEqual(await diff({ parallelism: 1 }), ['Rescale', fromFirst]);
    assert.match(await flink.exits(1, 'promote', 'ledger'), /nothing to promote/);
  });

  await When('a release is aborted straight after its apply', async () => {
    await app.apply({ programArgs: ledgerArgs('--label', 'unwanted') });
    await flink.run('abort', 'ledger');
  });
  await Then('status fails, undo puts the live spec back, and the job is untouched', async () => {
    assert.match(await failure(), /Aborted/);
    assert.match(await flink.run('undo', 'ledger'), /revision 1[^]*not restarted[^]*GitOps/);
    assert.equal(await status(), 'Deployed');
    await survives(app, first);
  });

  const replaced = await When('it is switched to BlueGreen with a new version', async () => {
    const changes = { deploymentMode: 'BlueGreen', programArgs: ledgerArgs('--label', 'v2') };
    assert.deepEqual(await diff(changes), ['Redeploy', fromFirst]);
    await app.apply(changes);
    assert.equal(await status(), 'AwaitingPromotion');
    return newSide(app, 'v2', first);
  });
  await Then('logs and ui reach either side', async () => {
    assert.ok((await flink.run('logs', 'ledger')).includes(first.id));
    const log = await flink.run('logs', 'ledger', '--taskmanager', '--side=blue');
    assert.deepEqual(
      [log.includes(replaced.id), log.includes(first.id), /TaskExecutor/.test(log)],
      [true, false, true],
    );
    assert.deepEqual(await jobsBehindUi(flink, '--side=candidate'), [replaced.id]);
  });

  const candidate = await When(
    'restart edits the spec while both run, and a promote of the old candidate comes late',
    async () => {
      await flink.run('restart', 'ledger');
      assert.equal(await status(), 'AwaitingPromotion');
      await app.kubectl.run('annotate', app.reference, `flink.k8s.io/promote=${replaced.hash}`);
      assert.match(await flink.exits(1, 'promote', 'ledger', '--revision=3'), /nothing was changed/);
      return newSide(app, 'v2', first);
    },
  );
  await Then('only the candidate is replaced, and nothing is promoted', async () => {
    assert.notEqual(candidate.id, replaced.id);
    assert.deepEqual(await diff({}), ['Nothing', undefined], 'an apply leaves the nonce alone');
    await commitsAlone(first);
    assert.deepEqual((await app.flink.activeJobs()).map(({ id }) => id).sort(), [first.id, candidate.id].sort());
    const { phase, deployHash, updatingHash } = app.status;
    assert.deepEqual([phase, deployHash, updatingHash], ['DualRunning', first.hash, candidate.hash]);
  });

  await When('tearDownVersionHash names the candidate', () => app.apply({ tearDownVersionHash: candidate.hash }));
  await Then('it stops with a savepoint, and the live job is untouched', async () => {
    assert.match(await failure(), /TornDown/);
    await survives(app, first);
    assert.equal(app.status.phase, 'Running');
    retired(app, candidate);
  });

  const blue = await When('it is retried, and promoted with plain kubectl', async () => {
    await flink.run('retry', 'ledger');
    assert.equal(await status(), 'AwaitingPromotion');
    const side = await newSide(app, 'v2', first);
    await app.kubectl.run('annotate', '--overwrite', app.reference, `flink.k8s.io/promote=${side.hash}`);
    assert.equal(await status(), 'Deployed');
    return side;
  });
  await Then('it takes over with no pause', async () => {
    await survives(app, blue);
    neverPaused(first, blue);
  });

  await When('it is switched back to Dual, and undone', async () => {
    await app.apply({ deploymentMode: 'Dual' });
    assert.deepEqual((await flink.json('undo', 'ledger')).state, { kind: 'newSavepoint', job: blue.id });
    assert.equal(await status(), 'Deployed');
  });
  await Then("the first spec runs on blue's state, and history tells the story", async () => {
    const last = await newSide(app, 'v1', blue);
    await survives(app, last);
    assert.equal(last.colour, undefined);
    assert.ok(runOf(last).firstAt > runOf(blue).lastAt, 'in Dual mode the jobs do not overlap');
    const { items } = await flink.json('history', 'ledger');
    assert.deepEqual(
      items.map(({ revision, outcome }) => `${revision} ${outcome}`),
      ['6 Deployed', '5 Deployed', '4 Aborted', '3 Superseded', '2 Aborted', '1 Deployed'],
    );
    assert.equal(items[0].startedFrom, items[1].stoppedWith);
    for (const side of [first, blue]) retired(app, side);
  });
});
