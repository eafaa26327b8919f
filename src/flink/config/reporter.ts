import type { FlinkConfig } from './config.ts';
import { type FlinkVersion, isBefore } from './version.ts';

export const reporterPortKey = 'metrics.reporter.prom.port';
const usualPort = 9249;
const reporter = 'org.apache.flink.metrics.prometheus.PrometheusReporter';

/** Turns on the Prometheus reporter that Flink ships. From 1.11 it is a plugin, which only a factory can load. */
export function reporterSettings(version: FlinkVersion | undefined): FlinkConfig {
  const loader: FlinkConfig = isBefore(version, 1, 11)
    ? { 'metrics.reporter.prom.class': reporter }
    : { 'metrics.reporter.prom.factory.class': `${reporter}Factory` };
  return { ...loader, [reporterPortKey]: String(usualPort) };
}

/** Of a range or a list, Flink takes the first port that is free. Undefined if the setting names none. */
export function reporterPort(config: FlinkConfig): number | undefined {
  const port = Number(/^(\d+)\s*([-,]|$)/.exec(config[reporterPortKey] ?? String(usualPort))?.[1]);
  return port >= 1 && port <= 65_535 ? port : undefined;
}
