import assert from 'node:assert/strict';
import { until } from '../../cluster/wait.ts';
import { clusterIds, undisturbed } from '../../harness/evidence.ts';
import { Operator } from '../../harness/operator.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

const shard = (namespace, number) => ({
  values: { watch: { namespaces: [namespace], selector: `shard=${number}` }, leaderElection: { enabled: true } },
});

scenario(
  'two operators share a namespace by label, each with its own Lease',
  async (stage) => {
    const operators = [1, 2].map((number) => new Operator(stage.namespace, shard(stage.namespace, number)));
    const [one, two] = ['one', 'two'].map((name, index) => {
      const app = stage.application({}, name);
      app.manifest.metadata.labels = { shard: String(index + 1) };
      return app;
    });
    try {
      for (const operator of operators) await operator.start();
      const [first, second] = [await givenRunning(one), await givenRunning(two)];
      await Then('both lead, and each knows only its own application', async () => {
        const known = async (operator) => {
          const text = await (await operator.get('/metrics')).text();
          assert.match(text, /^flink_operator_leader 1$/m);
          return [...new Set(text.match(/(?<=application=")\w+/g))];
        };
        assert.deepEqual(await Promise.all(operators.map(known)), [['one'], ['two']]);
        assert.equal((await stage.kubectl.list('leases')).length, 2);
      });

      await When('the first is stopped, and both applications are edited', async () => {
        await operators[0].stop();
        for (const app of [one, two]) await app.apply({ restartNonce: 'again' });
      });
      await thenStateCarriesOver(two, second);
      await Then("the first's application is left alone", () => undisturbed(one, first));
      await When('the first is back', () => operators[0].start());
      await thenStateCarriesOver(one, first);
    } finally {
      for (const operator of operators) operator.close();
    }
  },
  { unstarted: true },
);

scenario(
  'with maxReleases, an edit of two applications releases one after the other',
  async (stage) => {
    const [one, two] = ['one', 'two'].map((name) => stage.application({}, name));
    const [first, second] = [await givenRunning(one), await givenRunning(two)];
    await When('both are edited', async () => {
      for (const app of [one, two]) await app.apply({ restartNonce: 'again' });
    });
    await Then('the second says that it waits, and has no new cluster until the first is through', async () => {
      await two.observed('its wait', () => /Waiting for other releases/.test(two.condition('Progressing').message));
      await until('the first to stop its job', () => one.phases.includes('Savepointing'), { everyMs: 20 });
      assert.equal((await clusterIds(two)).length, 1);
    });
    await thenStateCarriesOver(one, first);
    await thenStateCarriesOver(two, second);
  },
  { values: { maxReleases: 1 } },
);
