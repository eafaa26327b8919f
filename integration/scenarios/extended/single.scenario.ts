import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { until } from '../../cluster/wait.ts';
import {
  foreseeable,
  late,
  refusedWithNoDowntime,
  thenOldVersionIsBack,
  whenReleased,
} from '../../harness/bad-releases.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

async function limit(app, hard) {
  await app.kubectl.apply({
    apiVersion: 'v1',
    kind: 'ResourceQuota',
    metadata: { name: 'room' },
    spec: { hard: await hard() },
  });
  await until('the quota to be counted', async () => (await app.kubectl.get('quota', 'room')).status.used);
}

scenario('Single mode releases under a quota that has no room for a second cluster', async (stage) => {
  const app = stage.application({ deploymentMode: 'Single' });
  const first = await givenRunning(app);
  const inUse = async () => (await app.kubectl.pods()).flatMap(({ spec }) => spec.containers);
  const millicores = async () =>
    (await inUse()).reduce((sum, { resources }) => sum + Number.parseInt(resources.requests.cpu), 0);
  await Given('a quota of just the processor time in use', () =>
    limit(app, async () => ({ 'requests.cpu': `${await millicores()}m` })),
  );

  await refusedWithNoDowntime(app, first, foreseeable.missingJar);

  await When('the image is changed', () => app.apply({ image: ledgerImage('1.20.5', 'next') }));
  const second = await thenStateCarriesOver(app, first);

  await Given('a quota of just the pods in use', () =>
    limit(app, async () => ({ pods: String((await inUse()).length) })),
  );
  await whenReleased(app, late.uncheckedUid);
  await thenOldVersionIsBack(app, second, late.uncheckedUid);
  await Then('a warning says that this release went unchecked', async () => {
    assert.equal((await app.events()).filter(({ reason }) => reason === 'PreflightSkipped').length, 1);
  });
});
