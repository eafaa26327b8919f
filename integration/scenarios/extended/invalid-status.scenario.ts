// Follows "Invalid status" in docs/troubleshooting.md.
import assert from 'node:assert/strict';
import { liveJob, startingSavepoint, undisturbed } from '../../harness/evidence.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning } from '../../harness/steps.ts';

scenario('a resource whose status is invalid is created anew, with no record lost or repeated', async (stage) => {
  const { kubectl } = stage;
  const app = stage.application();
  const old = await givenRunning(app);
  const patch = (changes, ...flags) =>
    kubectl.run('patch', app.reference, '--type=merge', `--patch=${JSON.stringify(changes)}`, ...flags);
  await When('status.machine is removed', () => patch({ status: { machine: null } }, '--subresource=status'));
  await Then('status says so, and the job runs on', async () => {
    await app.observed('MemoryUnreadable', () => app.condition('Degraded')?.reason === 'MemoryUnreadable');
    await undisturbed(app, old);
  });

  const savepointPath = await When("the job is stopped by Flink's own client", async () => {
    const [{ metadata }] = await kubectl.pods('flink.k8s.io/application=ledger,flink.k8s.io/role=jobmanager');
    assert.ok((await kubectl.run('exec', metadata.name, '--', 'flink', 'list')).includes(old.id));
    return /Path: (\S+)/.exec(await kubectl.run('exec', metadata.name, '--', 'flink', 'stop', old.id))[1];
  });
  await When('the resource is deleted, and applied again with that path', async () => {
    await patch({ metadata: { finalizers: null } });
    await kubectl.run('delete', app.reference, '--cascade=foreground');
    await app.apply({ savepointPath });
  });
  await Then('the new job goes on from it', async () => {
    await app.settlesIn('Running');
    assert.equal(await startingSavepoint(app, await liveJob(app)), savepointPath);
  });
});
