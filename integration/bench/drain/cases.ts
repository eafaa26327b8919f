// What `kubectl drain` costs a Kafka job that takes a checkpoint once a minute.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import { kafkaDeployment, kafkaJob, podSpecOf } from '../../harness/jobs.ts';
import { withKafka } from '../../harness/kafka.ts';
import { kubernetesHa } from '../../harness/kinds.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { onWorkers, type Worker, withWorkers } from '../../harness/nodes.ts';
import type { Stage } from '../../harness/stage.ts';
import { describeVerdict } from '../../ledger/judge.ts';
import { highestNumber, longestPause, processedAgain } from '../../ledger/timeline.ts';
import type { Case, Series } from '../gap/cases.ts';
import { gapsIn, warmUpMs } from '../gap/runs.ts';
import { isSettled, updates } from '../gap/updates.ts';

const interval = { 'execution.checkpointing.interval': '1 min' };
const patience = { timeoutMs: 300_000, everyMs: 1000 };
const [update, apache] = ['Dual, the gap of an update', 'Apache with HA, the gap of a drain'];

async function ours(stage: Stage): Promise<Application> {
  return stage.application({ ...(await kafkaJob()), flinkConfig: interval });
}

function theirs(stage: Stage): Promise<Application> {
  return kafkaDeployment(stage, { flinkConfiguration: { ...interval, ...kubernetesHa } });
}

type Play = (app: Application, count: number, workers: Worker[]) => Promise<Series[]>;

const onThreeNodes =
  (make: (stage: Stage) => Promise<Application>, play: Play): Case['measure'] =>
  async (stage, count) => {
    const app = await make(stage);
    podSpecOf(app).nodeSelector = onWorkers;
    return withWorkers(stage.kubectl, (workers) => withKafka(app, () => play(app, count, workers)));
  };

const updated: Play = async (app, count) => {
  await updates(app, count, (label) => ({ programArgs: ledgerArgs('--label', label) }), { restMs: warmUpMs });
  return [{ samples: gapsIn(app) }];
};

/** Waits until records that were first processed after now are committed. */
async function commitsOn(app: Application): Promise<void> {
  const before = highestNumber(app.ledger.heartbeats());
  await until('a commit', () => app.ledger.verdict().settledBelow > before + 1 && isSettled(app), patience);
  assert.ok(app.ledger.verdict().clean, describeVerdict(app.ledger.verdict()));
}

/** All the job's pods are on the node that is drained. The gap is the longest time with no record. */
const drained =
  (against?: string): Play =>
  async (app, count, workers) => {
    const [gaps, repeats] = [[] as number[], [] as number[]];
    await workers[1]?.cordon();
    await app.apply();
    await commitsOn(app);
    for (let round = 0; round < count; round++) {
      await workers[(round + 1) % 2]?.uncordon();
      await sleep(warmUpMs);
      const [began, again] = [Date.now(), processedAgain(app.ledger.heartbeats())];
      await workers[round % 2]?.drain();
      await commitsOn(app);
      const beats = app.ledger.heartbeats();
      gaps.push(longestPause(beats.filter(({ time }) => time >= began - 1000)));
      repeats.push(processedAgain(beats) - again);
    }
    return [
      { samples: gaps, against },
      { part: 'processed twice', samples: repeats, unit: 'records' },
    ];
  };

const values = { drains: { enabled: true } };

export const heats: Case[][] = [
  [{ name: update, values, measure: onThreeNodes(ours, updated) }],
  [{ name: 'Dual, the gap of a drain', values, measure: onThreeNodes(ours, drained(update)) }],
  [{ name: apache, operator: 'apache', measure: onThreeNodes(theirs, drained('Dual, the gap of a drain')) }],
];
