import assert from 'node:assert/strict';
import { thenOldVersionIsBack, whenReleased } from '../../harness/bad-releases.ts';
import { applicationDeployment, jobCluster, sessionJob, withArgs } from '../../harness/kinds.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, loseJobManager, thenStateCarriesOver } from '../../harness/steps.ts';

const hasty = { flinkJobVertexTimeout: '15s' };
const slow = (seconds) => ['--restore-seconds', String(seconds)];

const whenSlowlyRestored = (app, seconds) =>
  When(`a job whose restore takes ${seconds} s is released`, () => app.apply(withArgs(app.manifest, ...slow(seconds))));

async function landsSlowly(app, old, seconds) {
  await whenSlowlyRestored(app, seconds);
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

scenario(
  'a slow restore of a FlinkDeployment is waited for, and shows its progress',
  async (stage) => {
    const app = stage.of(applicationDeployment);
    const old = await givenRunning(app);
    // Progress is written once a minute, so a shorter restore may never show.
    await whenSlowlyRestored(app, 80);
    await Then('Progressing shows how far it is', async () => {
      const message = () => app.condition('Progressing').message;
      await app.observed('the restore to show', () => /1 of 3 tasks have restored/.test(message()));
      note(message());
    });
    await thenStateCarriesOver(app, old);
  },
  { flinkJobVertexTimeout: '25s' },
);

const kinds = {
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
