import assert from 'node:assert/strict';
import { seconds } from '../../cluster/progress.ts';
import { until } from '../../cluster/wait.ts';
import { undisturbed } from '../../harness/evidence.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Operator } from '../../harness/operator.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const options = { leaderElection: true };

scenario(
  'a standby takes over within 15 s of a crash, and at once on SIGTERM',
  async (stage) => {
    const [first, second] = [stage.operator, new Operator(stage.namespace, options)];
    const lease = async () => (await stage.kubectl.list('leases'))[0].spec;
    const takeoverAfter = async (end) => {
      const { holderIdentity } = await lease();
      const endedAt = Date.now();
      await end();
      const { acquireTime } = await until('another holder of the lease', async () => {
        const now = await lease();
        return ![holderIdentity, ''].includes(now.holderIdentity ?? '') && now;
      });
      const tookMs = Date.parse(acquireTime) - endedAt;
      note(`taken over after ${seconds(tookMs)}`);
      return tookMs;
    };
    const app = stage.application();

    try {
      const [old] = await Promise.all([givenRunning(app), until('a leader', lease).then(() => second.start())]);
      await Then('the second operator has left the lease to the first', async () => {
        assert.equal((await lease()).leaseTransitions ?? 0, 0);
      });

      await When('the leader is killed in the middle of an update', async () => {
        await app.apply({ programArgs: ledgerArgs('--label', 'v2') });
        await app.passes('ClusterStarting');
        assert.ok((await takeoverAfter(() => first.kill())) <= 15_000);
      });
      const [job] = await Promise.all([thenStateCarriesOver(app, old), first.start()]);

      await When('the new leader gets SIGTERM', async () => {
        // Far less than the twelve seconds that a lease takes to run out.
        assert.ok((await takeoverAfter(async () => assert.equal(await second.stop(), 0))) <= 3000);
      });
      await Then('the standby acts, and the job is undisturbed', async () => {
        await app.apply({ maxCheckpointRestoreAgeSeconds: 600 });
        await app.settlesIn('Running');
        await undisturbed(app, job);
      });
    } finally {
      second.close();
    }
  },
  options,
);
