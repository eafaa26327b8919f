import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../cluster/wait.ts';
import { foreseeable } from '../../harness/bad-releases.ts';
import { argoHealth, fluxHealth } from '../../harness/gitops.ts';
import { chart, renderChart } from '../../harness/helm.ts';
import { ledgerArgs } from '../../harness/manifest.ts';
import { Prometheus } from '../../harness/prometheus.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { discover, scrapeConfig } from '../../harness/scraping.ts';

const folder = join(chart, 'dashboards');
const dashboards = readdirSync(folder).map((file) => JSON.parse(readFileSync(join(folder, file), 'utf8')));

/** Every query that Grafana would send for a dashboard. */
function queriesOf({ title, panels, annotations, templating }) {
  const series = ({ query }) => /^label_values\((.*), (\w+)\)$/.exec(query);
  return [
    ...panels.flatMap((panel) => (panel.targets ?? []).map((target) => ({ ...target, name: panel.title }))),
    ...(annotations.list ?? []),
    ...templating.list
      .filter(series)
      .map((each) => ({ name: each.name, expr: `count(${series(each)[1]}) by (${series(each)[2]})` })),
  ].map(({ name, expr, instant }) => ({ name: `${title}: ${name}`, expr, instant }));
}

/** The series that have a number in them, for a time range that began at `since`. */
async function answer(prometheus, { expr, instant }, { since, variables }) {
  const [start, end] = [since / 1000, Date.now() / 1000];
  const values = { ...variables, __range: `${Math.ceil(end - start)}s`, __rate_interval: '15s' };
  const query = expr.replaceAll(/\$(\w+)/g, (_, name) => values[name] ?? assert.fail(`There is no $${name}`));
  const parameters = new URLSearchParams({ query, start, end, step: '1' });
  const reply = await (await prometheus.get(`/api/v1/${instant ? 'query' : 'query_range'}?${parameters}`)).json();
  assert.equal(reply.status, 'success', `${query}: ${reply.error}`);
  return reply.data.result.filter((series) => (series.values ?? [series.value]).some(([, value]) => value !== 'NaN'));
}

async function releases(app, prometheus) {
  const healthIs = async (...expected) => {
    const resource = await app.kubectl.get(app.reference);
    assert.deepEqual([(await argoHealth(resource)).status, fluxHealth(resource)], expected, 'to Argo CD and Flux');
  };
  const { image } = app.manifest.spec;
  await Given('a BlueGreen application with the reporter on', async () => {
    await app.apply();
    await app.settlesIn('Running');
    await healthIs('Healthy', 'current');
  });
  await When('a release fails', async () => {
    await app.apply(foreseeable.absentImage.changes);
    await app.settlesIn('DeployFailed');
    await healthIs('Degraded', 'failed');
    await until(
      'a scrape of it',
      async () => (await prometheus.query('flink_operator_application_release_failed == 1')).length > 0,
    );
  });
  await When('blue runs beside green', async () => {
    await app.apply({ image, programArgs: ledgerArgs('--label', 'v2') });
    await app.passes('DualRunning');
    const working = 'count by (colour) (rate(flink_jobmanager_job_numberOfCompletedCheckpoints[15s]) > 0)';
    await until('scrapes of both', async () => (await prometheus.query(working)).length === 2, { everyMs: 1000 });
    await healthIs('Suspended', 'inProgress');
  });
  await When('blue is promoted, and then updated in Dual mode', async () => {
    await app.apply({ blueGreen: { autoPromote: true, gates: { checkpoints: 1 } } });
    await app.settlesIn('Running');
    await app.apply({ deploymentMode: 'Dual', blueGreen: undefined, programArgs: ledgerArgs('--label', 'v3') });
    await app.settlesIn('Running');
  });
  await When('the autoscaler gives advice', async () => {
    writeFileSync(join(app.ledger.folder, 'head'), '0');
    await app.apply({ autoscaler: { adviceOnly: true } });
    const isScraped = async () => (await prometheus.query('flink_operator_application_vertex_busy_ratio')).length > 0;
    await until('a scrape of its figures', isScraped, { everyMs: 1000 });
  });
}

scenario('every query of every dashboard returns data from a real Prometheus', async (stage) => {
  const { kubectl, namespace } = stage;
  const objects = await renderChart({ monitoring: { serviceMonitor: true, podMonitor: true } });
  const monitors = objects.filter(({ kind }) => kind.endsWith('Monitor'));
  // The stage's release has another name than the one that was rendered.
  for (const { spec } of monitors) delete spec.selector.matchLabels['app.kubernetes.io/instance'];
  const app = stage.application({
    prometheusReporter: true,
    deploymentMode: 'BlueGreen',
    blueGreen: { gates: { checkpoints: 1 } },
  });
  const view = { since: Date.now(), variables: { namespace, application: app.name, job: '.*' } };
  const [prometheus, done] = [new Prometheus(9091), new AbortController()];
  const discovery = discover(kubectl, monitors, done.signal);
  try {
    await prometheus.start({
      scrape_configs: monitors.map((monitor) => scrapeConfig(kubectl, monitor)),
      rule_files: [join(chart, 'alerts.yaml')],
    });
    await until('a scrape of the operator', async () => (await prometheus.query('flink_operator_leader')).length > 0);
    await releases(app, prometheus);

    const queries = dashboards.flatMap(queriesOf);
    await Then('each query returns data', async () => {
      const allAnswer = async () => {
        const answers = await Promise.all(queries.map((query) => answer(prometheus, query, view)));
        assert.deepEqual(
          queries.filter((_, index) => answers[index].length === 0).map(({ name }) => name),
          [],
        );
        return true;
      };
      await until('data for every query', allAnswer, { timeoutMs: 30_000, everyMs: 2000 });
      note(`${queries.length} queries of ${dashboards.length} dashboards`);
    });
    await Then("Flink's panels show blue beside green", async () => {
      for (const query of queries.filter(({ expr }) => expr.includes('by (colour'))) {
        const colours = (await answer(prometheus, query, view)).flatMap(({ metric }) => metric.colour ?? []);
        assert.deepEqual(colours.sort(), ['blue', 'green'], query.name);
      }
    });
    await Then('the alert for a failed release saw the one that failed', async () => {
      const expr = 'ALERTS{alertname="FlinkDeployFailed", namespace="$namespace", application="$application"}';
      assert.equal((await answer(prometheus, { expr }, view)).length > 0, true);
    });
  } finally {
    done.abort();
    await Promise.all([prometheus.stop(), discovery]);
  }
});
