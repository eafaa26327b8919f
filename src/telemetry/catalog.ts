import { modes, phases } from '../../machines/index.ts';
import { watchEvents } from '../kube/watch.ts';

export const metricPrefix = 'flink_operator_';

export interface MetricDefinition {
  type: 'counter' | 'gauge' | 'histogram';
  help: string;
  labels: readonly string[];
  buckets?: readonly number[];
}

/** The values of the labels that have a fixed set of them. */
export const labelValues = {
  phase: phases,
  mode: modes,
  outcome: ['Deployed', 'Failed', 'RolledBack', 'Aborted', 'Superseded'],
  side: ['live', 'candidate', 'outgoing'],
  condition: ['Ready', 'Progressing', 'Degraded'],
  state: [
    'INITIALIZING',
    'CREATED',
    'RUNNING',
    'FAILING',
    'FAILED',
    'CANCELLING',
    'CANCELED',
    'FINISHED',
    'RESTARTING',
    'SUSPENDED',
    'RECONCILING',
    'UNKNOWN',
  ],
  event: watchEvents,
  verb: ['get', 'list', 'create', 'dryRun', 'log', 'replace', 'replaceStatus', 'patch', 'delete'],
} as const;

const callSeconds = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30];
const stepSeconds = [0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900, 3600];

const gauge = (help: string, ...labels: string[]): MetricDefinition => ({ type: 'gauge', help, labels });
const counter = (help: string, ...labels: string[]): MetricDefinition => ({ type: 'counter', help, labels });
const histogram = (help: string, buckets: number[], ...labels: string[]): MetricDefinition => ({
  type: 'histogram',
  help,
  labels,
  buckets,
});

/** The leader exports these for each application, with the labels `namespace`, `application` and `kind` as well. */
export const applicationMetrics = {
  application_phase: gauge('1, labelled with the phase that the application is in.', 'phase'),
  application_phase_age_seconds: gauge('Time since the phase began.'),
  application_condition: gauge('1 if the condition is true, 0 if it is false.', 'condition'),
  application_release_failed: gauge('1 if the latest release did not go live, otherwise 0.'),
  application_release_number: gauge('Which release a version came from; colour is set in BlueGreen.', 'side', 'colour'),
  application_cluster_health: gauge('1, labelled with the health of the Flink cluster.', 'side', 'health'),
  application_job_health: gauge('1, labelled with the health of the job.', 'side', 'health'),
  application_job_state: gauge('1, labelled with the state that Flink gives for the job.', 'side', 'state'),
  application_job_age_seconds: gauge('Time since the job started. Absent once it has ended.', 'side'),
  application_job_restarts_total: counter('Failures that made Flink restart the job. A new job starts at 0.', 'side'),
  application_job_checkpointing: gauge('1 if the job takes periodic checkpoints and has not ended, else 0.', 'side'),
  application_checkpoint_age_seconds: gauge('Time since the last checkpoint of the job. Absent before it.', 'side'),
  application_savepoint_age_seconds: gauge('Time since the last savepoint that this operator process saw.'),
  application_gate: gauge('1, labelled with the status of a gate of the BlueGreen candidate.', 'gate', 'status'),
  application_autoscaler_limited: gauge(
    '1, labelled with what keeps an autoscaled job from the size that it needs.',
    'reason',
  ),
  application_autoscaler_resizes_total: counter('Resizes that the autoscaler has made.'),
  application_vertex_parallelism: gauge('The parallelism of a vertex of an autoscaled job, by its id.', 'vertex'),
  application_vertex_recommended_parallelism: gauge('The parallelism that its present load calls for.', 'vertex'),
  application_vertex_busy_ratio: gauge('The share of its time that its busiest subtask is busy.', 'vertex'),
  application_vertex_backlog_records: gauge('The records that wait at a source of an autoscaled job.', 'vertex'),
} satisfies Record<string, MetricDefinition>;

export const releaseMetrics = {
  applications: gauge('Applications in each phase. A standby counts none.', 'phase'),
  releases_total: counter('Releases that ended.', 'mode', 'outcome'),
  release_duration_seconds: histogram('Time from the start of a release to its end.', stepSeconds, 'mode', 'outcome'),
  phase_duration_seconds: histogram('Time spent in a phase, counted on leaving it.', stepSeconds, 'phase'),
  savepoint_duration_seconds: histogram('Time taken by the savepoints that the operator asked for.', stepSeconds),
  job_downtime_seconds: histogram('Time from the end of a job until the next one ran.', stepSeconds),
} satisfies Record<string, MetricDefinition>;

export const operatorMetrics = {
  leader: gauge('1 while this process acts on applications, 0 while it stands by.'),
  namespace_served: gauge(
    'For each namespace that is listed: 1, or 0 while it is gone or refuses the operator.',
    'namespace',
  ),
  queue_depth: gauge('Applications that wait for a reconcile.'),
  queue_wait_seconds: histogram('Time that an application waited for its reconcile.', callSeconds),
  pass_duration_seconds: histogram('Time taken by one reconcile of one application.', callSeconds),
  pass_errors_total: counter('Reconciles that failed and will be tried again.'),
  kubernetes_calls_total: counter(
    'Calls to the API server, watches apart. The result is ok, the HTTP status of a refusal, or error.',
    'verb',
    'resource',
    'result',
  ),
  kubernetes_call_duration_seconds: histogram('Time taken by calls to the API server.', callSeconds, 'verb'),
  flink_calls_total: counter('Calls to JobManagers. The result is ok, refused or error.', 'call', 'result'),
  flink_call_duration_seconds: histogram('Time taken by calls to JobManagers.', callSeconds, 'call'),
  watch_age_seconds: gauge(
    'Time since the watch last showed that it hears. Under a minute when all is well.',
    'resource',
  ),
  watch_events_total: counter(
    'Lists made, watches opened, failures of either, and differences that a periodic relist found (missed).',
    'resource',
    'event',
  ),
  dropped_events_total: counter('Kubernetes events that could not be recorded, and were logged instead.'),
  uncaught_errors_total: counter('Errors that nothing handled. Each is a fault in the operator.'),
} satisfies Record<string, MetricDefinition>;
