import assert from 'node:assert/strict';
import { thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import { applicationDeployment, jobCluster, sessionJob, withArgs } from '../../harness/kinds.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager, thenStateCarriesOver } from '../../harness/steps.ts';

const hasty = { flinkJobVertexTimeout: '15s' };
const slow = (seconds) => ['--restore-seconds', String(seconds)];

async function landsSlowly(app, old, seconds) {
  await When(`a job whose restore takes ${seconds} s is released`, () =>
    app.apply(withArgs(app.manifest, ...slow(seconds))),
  );
  await Then('Progressing shows how far it is', async () => {
    const message = () => app.condition('Progressing').message;
    await app.observed('the restore to show', () => /1 of 3 tasks have restored/.test(message()));
    note(message());
  });
  return thenStateCarriesOver(app, old);
}

scenario(
  'a restore outlasts the deadline in a release, a recovery and a rollback, but not its own limit',
  async (stage) => {
    const app = stage.application();
    let job = await landsSlowly(app, await givenRunning(app), 25);
    job = await loseJobManager(app, job);
    await app.apply({ restoreTimeoutSeconds: 35 });
    const endless = {
      title: 'a job whose restore outlasts the limit in its spec',
      changes: { programArgs: ledgerArgs('--label', 'bad', ...slow(600)) },
      cause: /has not restored its state within 35 s/,
    };
    await whenReleased(app, endless);
    await thenOldVersionIsBack(app, job, endless);
    await Then('the rollback was waited for to its end', async () => {
      assert.ok((await app.events()).some(({ reason }) => reason === 'RollbackSucceeded'));
    });
  },
  hasty,
);

const kinds = {
  // In application mode the deadline has the cluster's start in it, and the operator's limit for that is not shortened.
  FlinkDeployment: (stage) => stage.of(applicationDeployment),
  FlinkCluster: (stage) => stage.of(jobCluster),
  async FlinkSessionJob(stage) {
    await stage.session().apply();
    return stage.of(sessionJob, { job: { parallelism: 2 } });
  },
};

for (const [kind, make] of Object.entries(kinds)) {
  scenario(
    `a slow restore of a ${kind} is waited for`,
    async (stage) => {
      const app = await make(stage);
      await landsSlowly(app, await givenRunning(app), 35);
    },
    { flinkJobVertexTimeout: '25s' },
  );
}
