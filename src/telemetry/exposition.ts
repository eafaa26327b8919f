import { setImmediate } from 'node:timers/promises';
import type { Registry } from 'prom-client';
import { applicationMetrics, metricPrefix } from './catalog.ts';

const perApplication = new Set(Object.keys(applicationMetrics).map((name) => metricPrefix + name));
const linesAtOnce = 100;

const escaped = (value: unknown): string =>
  String(value).replace(/[\\"\n]/g, (mark) => JSON.stringify(mark).slice(1, -1));

/**
 * The text of `/metrics`, piece by piece. The series of applications are written here: prom-client makes each metric's
 * text whole, which for a large fleet holds up the loop and grows the heap for good.
 */
export async function* exposition(registry: Registry): AsyncGenerator<string> {
  for (const { name } of registry.getMetricsAsArray()) {
    const metric = perApplication.has(name) && (await registry.getSingleMetric(name)?.get());
    if (!metric) {
      yield `${await registry.getSingleMetricAsString(name)}\n\n`;
      continue;
    }
    yield `# HELP ${name} ${metric.help}\n# TYPE ${name} ${String(metric.type)}\n`;
    for (let first = 0; first < metric.values.length; first += linesAtOnce) {
      const lines = metric.values.slice(first, first + linesAtOnce).map(({ labels, value }) => {
        const pairs = Object.keys(labels).map((label) => `${label}="${escaped(labels[label])}"`);
        return `${name}{${pairs.join()}} ${value}\n`;
      });
      yield lines.join('');
      await setImmediate();
    }
    yield '\n';
  }
}
