import assert from 'node:assert/strict';
import { ledgerImage } from '../../cluster/build/images.ts';
import { scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

scenario(
  "an image built for Lyft's operator runs and updates, reached through the API server's proxy",
  async (stage) => {
    // Such an image says for itself where its jars are.
    const app = stage.application({
      image: ledgerImage('1.20.5', 'lyft'),
      flinkConfig: { 'web.upload.dir': undefined },
    });
    const old = await givenRunning(app);

    await When('the image and a setting with a space in it are changed', () =>
      app.apply({ image: ledgerImage('1.20.5', 'lyft-next'), flinkConfig: { 'pekko.ask.timeout': '23 s' } }),
    );
    const job = await thenStateCarriesOver(app, old);
    await Then('Flink has the setting as it was written', async () => {
      assert.equal(await app.flink.setting(job, 'pekko.ask.timeout'), '23 s');
    });
  },
  { flinkAccess: 'proxy' },
);
