import { type DashboardBuilder, RowBuilder } from '@grafana/grafana-foundation-sdk/dashboard';
import { board, metric, perSecond, quantile, variable } from './board.ts';
import { figure, graph, thresholds } from './panels.ts';

const chosen = 'job=~"$job"';

export function operator(): DashboardBuilder {
  const of = (name: Parameters<typeof metric>[0]): string => metric(name, chosen);
  const inRange = (name: Parameters<typeof metric>[0]): string => `round(sum(increase(${of(name)}[$__range])))`;
  // Other programs export Node's figures under the same names.
  const ours = (series: string): string => `${series} and on (job, instance) ${of('leader')}`;
  const spread = (buckets: string) => ({ median: quantile(0.5, buckets), p99: quantile(0.99, buckets) });
  const deaf = { orange: 90, red: 180 };

  return board('operator', 'Flink / Operator')
    .withVariable(variable('job', metric('leader'), 'many').label('Operator'))
    .withPanel(figure('Leaders', 'none', `sum(${of('leader')})`).thresholds(thresholds({ green: 1 }, 'red')))
    .withPanel(figure('Replicas', 'none', `count(${of('leader')})`))
    .withPanel(figure('Oldest watch', 's', `max(${of('watch_age_seconds')})`, deaf))
    .withPanel(figure('Failed reconciles', 'none', inRange('pass_errors_total'), { orange: 1 }))
    .withPanel(figure('Dropped events', 'none', inRange('dropped_events_total'), { orange: 1 }))
    .withPanel(figure('Uncaught errors', 'none', inRange('uncaught_errors_total'), { red: 1 }))
    .withRow(new RowBuilder('The loop'))
    .withPanel(graph('Queue depth', 'none', { waiting: `sum(${of('queue_depth')})` }))
    .withPanel(graph('Wait in the queue', 's', spread(of('queue_wait_seconds_bucket')), { orange: 1 }))
    .withPanel(graph('Reconcile time', 's', spread(of('pass_duration_seconds_bucket'))))
    .withRow(new RowBuilder('Kubernetes'))
    .withPanel(
      graph('API calls', 'reqps', { '{{verb}} {{result}}': perSecond(of('kubernetes_calls_total'), 'verb, result') }),
    )
    .withPanel(
      graph('API call time, p99', 's', {
        '{{verb}}': quantile(0.99, of('kubernetes_call_duration_seconds_bucket'), 'verb'),
      }),
    )
    .withPanel(graph('Watch age', 's', { '{{resource}}': `max by (resource) (${of('watch_age_seconds')})` }, deaf))
    .withRow(new RowBuilder('Flink'))
    .withPanel(
      graph('REST calls', 'reqps', { '{{call}} {{result}}': perSecond(of('flink_calls_total'), 'call, result') }).span(
        12,
      ),
    )
    .withPanel(
      graph('REST call time, p99', 's', {
        '{{call}}': quantile(0.99, of('flink_call_duration_seconds_bucket'), 'call'),
      }).span(12),
    )
    .withRow(new RowBuilder('The process'))
    .withPanel(graph('Memory', 'bytes', { '{{pod}}': ours('process_resident_memory_bytes') }))
    .withPanel(graph('CPU', 'percentunit', { '{{pod}}': ours('rate(process_cpu_seconds_total[$__rate_interval])') }))
    .withPanel(graph('Event loop lag, p99', 's', { '{{pod}}': ours('nodejs_eventloop_lag_p99_seconds') }, { red: 1 }));
}
