import assert from 'node:assert/strict';
import { randomInt } from 'node:crypto';
import { nothingIsLeft } from '../../chaos/aftermath.ts';
import { withOwnApiServer } from '../../chaos/api-server.ts';
import { faultKinds, faultsOf } from '../../chaos/plan.ts';
import { playRound } from '../../chaos/round.ts';
import { liveJob } from '../../harness/evidence.ts';
import { kafkaJob } from '../../harness/jobs.ts';
import { withKafka } from '../../harness/kafka.ts';
import { jobsOnWorkers, withWorkers } from '../../harness/nodes.ts';
import { note, scenario, Then, When } from '../../harness/scenario.ts';
import { deleteWithSavepoint, givenRunning } from '../../harness/steps.ts';

// `npm run chaos` sets these.
const rounds = Number(process.env.CHAOS_ROUNDS ?? 3);
const seed = Number(process.env.CHAOS_SEED ?? randomInt(1e9));

/** Flink notices a lost process in seconds, and not in most of a minute. */
const flinkConfig = {
  'heartbeat.interval': '1000',
  'heartbeat.timeout': '15000',
  'restart-strategy.type': 'fixed-delay',
  'restart-strategy.fixed-delay.attempts': '1000',
  'restart-strategy.fixed-delay.delay': '1s',
};

async function playRounds(stage, app, apiServer) {
  await givenRunning(app);
  const plan = Array.from({ length: rounds }, (_, index) => faultsOf(seed, index + 1));
  let retries = 0;
  for (const [index, faults] of plan.entries()) {
    const victims = { app, operator: stage.operator, apiServer };
    retries += await When(`round ${index + 1} is played`, () => playRound(victims, `r${index + 1}`, faults));
  }

  const job = await Then('the newest spec runs alone, and no two jobs ever ran at once', async () => {
    await app.observed('the phase Running', () => app.status.phase === 'Running');
    const last = await liveJob(app);
    assert.equal(last.run.label, `r${rounds}`);
    return last;
  });
  await deleteWithSavepoint(app, job);
  await Then('no object of any kind is left', () => nothingIsLeft(app));
  for (const kind of faultKinds) note(`${kind}: ${plan.flat().filter((fault) => fault.kind === kind).length}`);
  note(`jobs: ${app.ledger.runs().length}; releases retried: ${retries}`);
}

const repeat = `npm run chaos -- --rounds ${rounds} --seed ${seed}`;

const options = { values: jobsOnWorkers({ drains: { enabled: true, timeout: '90s' } }) };
const onThreeNodes = (stage, app) =>
  withWorkers(stage.kubectl, () => withOwnApiServer(stage, (apiServer) => playRounds(stage, app, apiServer)));

scenario(
  `the ledger stays clean under chaos (${repeat})`,
  (stage) => onThreeNodes(stage, stage.application({ flinkConfig })),
  options,
);

scenario(
  `a Kafka job writes each record once under chaos (${repeat})`,
  async (stage) => {
    // A round ends with a commit after its last fault, so the interval stays short.
    const app = stage.application({ ...(await kafkaJob()), flinkConfig });
    await withKafka(app, () => onThreeNodes(stage, app));
  },
  options,
);
