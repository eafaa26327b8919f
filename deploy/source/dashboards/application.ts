import { AnnotationQueryBuilder, type DashboardBuilder, RowBuilder } from '@grafana/grafana-foundation-sdk/dashboard';
import type { PanelBuilder } from '@grafana/grafana-foundation-sdk/timeseries';
import { board, metric, phaseColours, variable } from './board.ts';
import { coloured, datasource, figure, graph, timeline, word } from './panels.ts';

const chosen = 'namespace="$namespace", application="$application"';
const live = `${chosen}, side="live"`;

/** A metric of Flink's own reporter, with the labels that the chart's PodMonitor adds. */
const flink = (name: string): string => `flink_${name}{${chosen}}`;
const perVersion = (how: 'sum' | 'max', series: string): string => `${how} by (colour, flink_cluster) (${series})`;

/** A line for each version, in its own colour. */
function versions(title: string, unit: string, expr: string): PanelBuilder {
  return graph(title, unit, { '{{colour}} {{flink_cluster}}': expr }).overrides(
    coloured({ '^blue': 'blue', '^green': 'green' }),
  );
}

/** A line for each vertex of an autoscaled job, and each of these metrics. */
function vertices(title: string, unit: string, metrics: Record<string, Parameters<typeof metric>[0]>): PanelBuilder {
  const queries = Object.entries(metrics).map(
    ([legend, name]) => [legend, `max by (vertex) (${metric(name, chosen)})`] as const,
  );
  return graph(title, unit, Object.fromEntries(queries)).noValue('The autoscaler is off');
}

/** Marks the first minute in which `now` has a series that it had not before. */
function annotation(name: string, colour: string, title: string, now: (offset: string) => string) {
  return new AnnotationQueryBuilder()
    .name(name)
    .datasource(datasource)
    .iconColor(colour)
    .expr(`${now('')} unless ${now(' offset 1m')}`)
    .step('15s')
    .titleFormat(title);
}

export function application(): DashboardBuilder {
  const phase = metric('application_phase', chosen);
  const number = metric('application_release_number', chosen);
  const failed = metric('application_release_failed', chosen);
  const sourceOutput = `flink_taskmanager_job_task_operator_numRecordsOut{${chosen}, operator_name=~"Source.*"}`;

  return board('application', 'Flink / Application')
    .withVariable(variable('namespace', metric('application_phase'), 'one'))
    .withVariable(variable('application', metric('application_phase', 'namespace="$namespace"'), 'one'))
    .annotation(
      annotation('Releases', 'blue', 'Release {{release}}', (ago) => `count_values("release", ${number}${ago})`),
    )
    .annotation(annotation('Failed releases', 'red', 'Release failed', (ago) => `(max(${failed}${ago}) > 0)`))
    .withPanel(word('Phase', 'phase', phase, { '.*': 'blue', ...phaseColours }))
    .withPanel(
      word('Job', 'health', metric('application_job_health', live), { Green: 'green', Yellow: 'orange', Red: 'red' }),
    )
    .withPanel(figure('Live release', 'none', `max(${metric('application_release_number', live)})`))
    .withPanel(figure('Restarts', 'none', `max(${metric('application_job_restarts_total', live)})`, { orange: 1 }))
    .withPanel(
      figure('Last checkpoint', 's', `min(${metric('application_checkpoint_age_seconds', live)})`, {
        orange: 600,
        red: 1800,
      }),
    )
    .withPanel(figure('Last savepoint', 's', `min(${metric('application_savepoint_age_seconds', chosen)})`))
    .withPanel(timeline('Phases', { '{{phase}}': `max by (phase) (${phase})` }).overrides(coloured(phaseColours)))
    .withPanel(
      timeline('Jobs', { '{{side}}: {{state}}': `max by (side, state) (${metric('application_job_state', chosen)})` })
        .overrides(coloured({ RUNNING: 'green', 'FAIL|RESTARTING|UNKNOWN': 'red' }))
        .span(12),
    )
    .withPanel(
      timeline('BlueGreen gates', {
        '{{gate}}: {{status}}': `max by (gate, status) (${metric('application_gate', chosen)})`,
      })
        .overrides(coloured({ Passed: 'green', Failed: 'red', Unmeasurable: 'orange' }))
        .noValue('No candidate in this time range')
        .span(12),
    )
    .withRow(new RowBuilder('Autoscaler'))
    .withPanel(
      vertices('Parallelism', 'none', {
        '{{vertex}}': 'application_vertex_parallelism',
        '{{vertex}} needs': 'application_vertex_recommended_parallelism',
      }),
    )
    .withPanel(vertices('Busy time', 'percentunit', { '{{vertex}}': 'application_vertex_busy_ratio' }).max(1))
    .withPanel(vertices('Backlog', 'short', { '{{vertex}}': 'application_vertex_backlog_records' }))
    .withRow(new RowBuilder("Blue beside green, from Flink's Prometheus reporter"))
    .withPanel(versions('Records read', 'cps', perVersion('sum', `rate(${sourceOutput}[$__rate_interval])`)))
    .withPanel(
      versions(
        'Lag',
        'ms',
        perVersion('max', flink('taskmanager_job_task_operator_currentEmitEventTimeLag')),
      ).description('How old records are when a source emits them. Flink gives -1 for records with no timestamp.'),
    )
    .withPanel(
      versions(
        'Back pressure',
        'percentunit',
        `${perVersion('max', flink('taskmanager_job_task_backPressuredTimeMsPerSecond'))} / 1000`,
      ).max(1),
    )
    .withPanel(versions('Checkpoint time', 'ms', perVersion('max', flink('jobmanager_job_lastCheckpointDuration'))))
    .withPanel(versions('Checkpoint size', 'bytes', perVersion('max', flink('jobmanager_job_lastCheckpointSize'))))
    .withPanel(
      versions('Failed checkpoints', 'none', perVersion('max', flink('jobmanager_job_numberOfFailedCheckpoints'))),
    );
}
