import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { dashboards } from '../../deploy/source/dashboards/index.ts';
import { applicationMetrics, metricPrefix, operatorMetrics, releaseMetrics } from '../../src/telemetry/catalog.ts';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const rules = parse(read('deploy/chart/alerts.yaml')).groups.flatMap((group) => group.rules);

describe('the alerts', () => {
  const { tests } = parse(read('integration/tools/alerts.promtool.yaml'));
  const checks = tests.flatMap((test) => test.alert_rule_test);

  for (const { alert, expr, annotations } of rules) {
    it(`${alert} reads real metrics, is tested both ways, and has a section to troubleshoot by`, () => {
      const catalog = { ...applicationMetrics, ...releaseMetrics, ...operatorMetrics };
      for (const [, name] of expr.matchAll(new RegExp(`${metricPrefix}(\\w+)`, 'g'))) assert.ok(name in catalog, name);
      const firing = checks.filter(({ alertname }) => alertname === alert).map((check) => check.exp_alerts.length > 0);
      assert.deepEqual(new Set(firing), new Set([true, false]));
      assert.equal(annotations.runbook_url, `docs/troubleshooting.md#${alert.toLowerCase()}`);
      assert.ok(read('docs/troubleshooting.md').includes(`\n### ${alert}\n`));
    });
  }
});

describe('the dashboards', () => {
  for (const [name, build] of Object.entries(dashboards)) {
    it(`${name} declares the variables that it uses, and its panels fit the grid without overlapping`, () => {
      const { templating, panels, annotations } = build();
      const used = JSON.stringify([templating, panels, annotations]).matchAll(/\$\{?([a-z]\w*)/g);
      assert.deepEqual(new Set([...used].map(([, each]) => each)), new Set(templating.list.map((each) => each.name)));
      const cells = panels.flatMap(({ gridPos: { x, y, w, h } }) => {
        assert.ok(x + w <= 24);
        return Array.from({ length: w * h }, (_, index) => `${x + (index % w)},${y + Math.floor(index / w)}`);
      });
      assert.equal(new Set(cells).size, cells.length);
    });
  }
});
