import assert from 'node:assert/strict';
import { KubeError } from '../../../src/kube/api.ts';
import { User } from './support.ts';

describe('kubectl flink status', () => {
  it('waits for the release that was just applied, not the one before', async () => {
    const user = await User.withLiveJob();
    user.stage.apply({ image: 'ledger:2' });
    const { code, message } = await user.status();
    assert.deepEqual([code, user.memory.live.summary.image], [0, 'ledger:2']);
    assert.match(message, /^revision 2 .* is live/);
  });

  it('waits for the release that a label starts, though the generation is the same', async () => {
    const user = await User.withLiveJob();
    user.patch({ metadata: { labels: { team: 'a' } } });
    assert.match((await user.status()).message, /^revision 2 .* is live/);
  });

  it('fails with the cause, and after a retry judges the new attempt', async () => {
    const user = await User.withLiveJob();
    user.stage.troubles.add('noRoom');
    user.stage.apply({ image: 'ledger:2' });
    assert.partialDeepStrictEqual(await user.status(), { code: 1, result: 'Failed' });
    assert.match(user.printed, /Unschedulable/);
    user.stage.troubles.delete('noRoom');
    await user.ask('retry');
    assert.match((await user.status()).message, /^revision 3 .* is live/);
  });

  it('fails on an invalid spec, naming the field', async () => {
    const user = await User.withLiveJob();
    user.stage.apply({ parallelism: 0 });
    assert.match((await user.status()).message, /^InvalidSpec: spec\.parallelism/);
  });

  it('leaves it to the operator whether its job defaults make a spec valid', async () => {
    const changes = { volumeMounts: [{ name: 'shared', mountPath: '/shared' }] };
    const helped = await User.deploying(changes, { jobDefaults: { volumes: [{ name: 'shared', emptyDir: {} }] } });
    assert.equal((await helped.status()).result, 'Deployed');
    assert.match((await (await User.deploying(changes)).status()).message, /^InvalidSpec: .*names no volume/);
  });

  it('succeeds once a candidate has passed its gates, unless told to wait for its promotion', async () => {
    const user = await User.withCandidate({ gates: { soakSeconds: 20 } });
    assert.partialDeepStrictEqual(await user.status({ timeout: 0 }), { code: 2, result: 'TimedOut' });
    assert.match(user.printed, /soak \(Pending\)/);
    assert.partialDeepStrictEqual(await user.status(), { code: 0, result: 'AwaitingPromotion' });
    assert.equal((await user.status({ waitForPromotion: true, timeout: 5000 })).code, 2);
  });

  it('sees a promotion through, up to the end of the old job', async () => {
    const user = await User.withCandidate();
    await user.ask('promote');
    assert.equal((await user.status()).result, 'Deployed');
    assert.deepEqual(
      user.stage.activeJobs.map(({ id }) => id),
      [user.memory.live.job.id],
    );
  });

  it('waits for an automatic promotion', async () => {
    const user = await User.withCandidate({ autoPromote: true, gates: { checkpoints: 3 } });
    assert.match((await user.status()).message, /^revision 2 .* is live/);
  });

  it('fails straight after an abort', async () => {
    const user = await User.withCandidate();
    await user.ask('abort');
    assert.match((await user.status()).message, /^Aborted/);
    assert.equal(user.stage.activeJobs.length, 1);
  });

  it('runs out of time when no operator is there', async () => {
    const user = await User.withLiveJob();
    user.operator.die();
    user.stage.apply({ image: 'ledger:2' });
    assert.deepEqual(await user.status({ timeout: 5000 }), {
      code: 2,
      result: 'TimedOut',
      message: 'Waiting for the operator to see the change',
    });
  });

  it('outlasts an outage of the API server, but not the loss of its rights', async () => {
    const user = await User.deploying();
    const failing = (code) => {
      let calls = 0;
      return (call) => {
        if (call.includes('FlinkApplication') && ++calls > 1 && calls < 6)
          throw new KubeError(code, `as configured: ${code}`);
      };
    };
    user.intercept = failing(403);
    await assert.rejects(user.status(), /403/);
    user.intercept = failing(503);
    assert.equal((await user.status()).result, 'Deployed');
  });

  it('fails on a memory that it cannot read, and on deletion', async () => {
    const user = await User.withLiveJob();
    user.operator.die();
    const { resource, api } = user.stage;
    api.replaceStatus(resource.kind, { ...resource, status: { ...resource.status, machine: { version: 99 } } });
    assert.match((await user.status()).message, /^MemoryUnreadable: status\.machine\.version/);
    await assert.rejects(user.ask('abort'), /status\.machine of app is invalid/);
    api.delete(resource.kind, 'app');
    assert.match((await user.status()).message, /^Deleting/);
  });
});
