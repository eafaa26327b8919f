import assert from 'node:assert/strict';
import { until } from '../../cluster/wait.ts';
import { deleteWithSavepoints, neverPaused, newSide, retired, runOf, survives } from '../../harness/blue-green.ts';
import { reportsCause } from '../../harness/evidence.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Plugin } from '../../harness/plugin.ts';
import { Prometheus } from '../../harness/prometheus.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';

const prometheus = new Prometheus();
const restarts = 'flink_jobmanager_job_numRestarts{job_id="{{jobId}}",colour="{{colour}}",version="{{version}}"}';
const flinkConfig = {
  'metrics.reporter.prom.factory.class': 'org.apache.flink.metrics.prometheus.PrometheusReporterFactory',
  'metrics.fetcher.update-interval': '1s',
};

async function scrape(app, { pod, colour, hash }) {
  const { status } = await app.kubectl.get('pod', pod);
  // Each series is there twice, and a gate must see only that of its own namespace.
  const targets = [app.kubectl.namespace, 'another'].map((namespace) => ({
    targets: [`${status.podIP}:9249`],
    labels: { namespace, colour, version: hash },
  }));
  await prometheus.stop();
  await prometheus.start({ scrape_configs: [{ job_name: 'flink', static_configs: targets }] });
}

function gatesAre(app, expected) {
  return until(
    `the gates ${JSON.stringify(expected)}`,
    () => {
      assert.partialDeepStrictEqual(
        Object.fromEntries(app.status.gates.map(({ name, status }) => [name, status])),
        expected,
      );
      return true;
    },
    { timeoutMs: 90_000 },
  );
}

async function play(stage) {
  const app = stage.application({ deploymentMode: 'BlueGreen', flinkConfig });
  const flink = new Plugin(app);
  const release = (label, blueGreen) => app.apply({ programArgs: ledgerArgs('--label', label), blueGreen });

  const first = await Given('a running application, and a Prometheus that is down', async () => {
    await app.apply();
    return newSide(app, 'v1');
  });

  const gates = {
    checkpoints: 1000,
    soakSeconds: 1000,
    maxRestarts: 0,
    maxBacklog: 100,
    query: { promql: restarts, max: 0 },
  };
  const live = await When('a version is released with every gate', async () => {
    await release('v2', { autoPromote: true, gates });
    return newSide(app, 'v2', first);
  });
  await Then('each is judged, and a source that knows no backlog is Unmeasurable', () =>
    gatesAre(app, {
      checkpoints: 'Pending',
      soak: 'Pending',
      restarts: 'Passed',
      caughtUp: 'Unmeasurable',
      query: 'Pending',
    }),
  );
  await When('the stream is far ahead, and fewer checkpoints and a shorter soak are asked for', () => {
    app.ledger.setHead(10_000_000);
    Object.assign(gates, { checkpoints: 3, soakSeconds: 5 });
    return app.apply({ blueGreen: { autoPromote: true, gates } });
  });
  await Then('only the backlog holds it up, and `status` runs out of time', async () => {
    await gatesAre(app, { checkpoints: 'Passed', soak: 'Passed', caughtUp: 'Pending', query: 'Pending' });
    note(app.status.gates.find(({ name }) => name === 'caughtUp').message);
    assert.match(await flink.exits(2, 'status', 'ledger', '--timeout=1s'), /caughtUp \(Pending\)/);
  });
  await When('the end of the stream is a few seconds away', () =>
    app.ledger.setHead(runOf(live).from + live.ledger.heartbeats().length + 1000),
  );
  await Then('it catches up, and the outage neither promotes nor aborts it', async () => {
    await gatesAre(app, { caughtUp: 'Passed', query: 'Unmeasurable' });
    await app.apply({ blueGreen: { gates } });
    await app.observed('the new policy');
    assert.deepEqual([app.status.phase, app.status.updatingHash], ['DualRunning', live.hash]);
  });
  await When("Prometheus comes up and scrapes the candidate's JobManager", () => scrape(app, live));
  await Then('the query passes', async () => {
    assert.equal((await flink.json('status', 'ledger', '--timeout=1m')).result, 'AwaitingPromotion');
    await gatesAre(app, { query: 'Passed' });
  });
  await When('it goes down again after the deadline, with autoPromote on', async () => {
    await prometheus.stop();
    await gatesAre(app, { query: 'Unmeasurable' });
    await app.apply({ blueGreen: { autoPromote: true, deadlineSeconds: 1, gates } });
    await app.observed('the new policy');
  });
  await Then('the candidate waits, and is promoted once Prometheus is back', async () => {
    assert.deepEqual([app.status.phase, app.status.updatingHash], ['DualRunning', live.hash]);
    await scrape(app, live);
    await app.settlesIn('Running');
    await survives(app, live);
    retired(app, first);
    neverPaused(first, live);
  });

  const abortedFor = (cause, verdicts) =>
    Then('the candidate is aborted with the cause, and the live job is untouched', async () => {
      assert.match(await flink.exits(1, 'status', 'ledger', '--timeout=2m'), cause);
      note(await reportsCause(app, cause));
      await gatesAre(app, verdicts);
      await survives(app, live);
    });

  await When("a version's query is out of bounds", () =>
    release('v3', {
      autoPromote: true,
      gates: { query: { promql: `count(flink_jobmanager_job_numRestarts{job_id="${live.id}"})`, max: 0 } },
    }),
  );
  await abortedFor(/gate query: 1 is above the maximum of 0/, { query: 'Failed' });

  await When('a version restarts more often than allowed', async () => {
    await release('v4', { gates: { maxRestarts: 0 } });
    const { ledger } = await newSide(app, 'v4', live);
    await app.passes('DualRunning');
    ledger.turnOn('fail');
    await app.passes('DeployFailed');
    ledger.turnOff('fail');
  });
  await abortedFor(/gate restarts: .*fail switch/, { restarts: 'Failed' });

  await When('a version has not passed its gates by the deadline', () =>
    release('v5', { autoPromote: true, deadlineSeconds: 10, gates: { checkpoints: 1000 } }),
  );
  await abortedFor(/gate checkpoints: \d+ of 1000/, { checkpoints: 'Pending' });
  assert.equal(app.condition('Degraded').reason, 'GatesTimedOut');

  const candidate = await When('another version runs beside it', async () => {
    await release('v6', {});
    await app.passes('DualRunning');
    return newSide(app, 'v6', live);
  });
  await Then('deletion stops both with a savepoint', () => deleteWithSavepoints(app, [live, candidate]));
}

scenario(
  'BlueGreen gates promote a good candidate and abort bad ones, and an outage is no verdict',
  async (stage) => {
    try {
      await play(stage);
    } finally {
      await prometheus.stop();
    }
  },
  { prometheusUrl: prometheus.url },
);
