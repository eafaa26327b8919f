import { join } from 'node:path';
import { addProcessMetrics, createMetrics } from '../../src/telemetry/metrics.ts';
import { systemTime } from '../../src/util/clock.ts';
import { run } from '../cluster/process.ts';

describe('promtool', () => {
  it('passes the tests of the alerts', () =>
    run(['promtool', 'test', 'rules', join(import.meta.dirname, 'alerts.promtool.yaml')]));

  it('finds no fault in the metrics that are there from the start', async () => {
    const sources = { resources: ['pods'], isLeading: () => true, queueDepth: () => 0, silentForMs: () => 0 };
    const { registry } = createMetrics({ clock: systemTime, ...sources, namespaces: () => [['team', true]] });
    addProcessMetrics(registry);
    await run(['promtool', 'check', 'metrics'], { input: await registry.metrics() });
  });
});
