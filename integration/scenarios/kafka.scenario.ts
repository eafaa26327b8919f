import { rolledBack } from '../harness/bad-releases.ts';
import { kafkaJob } from '../harness/jobs.ts';
import { withKafka } from '../harness/kafka.ts';
import { ledgerArgs } from '../harness/manifest.ts';
import { scenario } from '../harness/scenario.ts';
import { givenRunning, loseJobManager, updateWith } from '../harness/steps.ts';

scenario(
  'a Kafka job with a long checkpoint interval writes each record once, whatever becomes of it',
  async (stage) => {
    const app = stage.application(await kafkaJob());
    await withKafka(app, async () => {
      let job = await givenRunning(app);
      job = await updateWith(app, job, '--label', 'v2', '--fail-attempts', '2');
      job = await loseJobManager(app, job);
      await rolledBack(app, job, {
        title: 'a job that keeps failing',
        changes: { programArgs: ledgerArgs('--label', 'bad', '--fail-on-first-record') },
        cause: /asked to fail on its first record/,
      });
    });
  },
);
