import assert from 'node:assert/strict';
import { KubeError, resourceTypes } from '../../src/kube/api.ts';
import { applicationMetrics, metricPrefix, operatorMetrics, releaseMetrics } from '../../src/telemetry/catalog.ts';
import { exposition } from '../../src/telemetry/exposition.ts';
import { createMetrics } from '../../src/telemetry/metrics.ts';
import { manualTime } from '../kube/support.ts';

const name = { namespace: 'team', name: 'job', kind: 'App' };

function metricsWith(options = {}) {
  const clock = manualTime(100_000);
  const sources = { resources: ['apps', 'pods'], isLeading: () => true, queueDepth: () => 4, silentForMs: () => 1500 };
  const metrics = createMetrics({ clock, ...sources, namespaces: () => [['team', true]], ...options });
  const lines = async (pattern) =>
    (await metrics.registry.metrics())
      .split('\n')
      .filter((line) => !line.startsWith('#') && pattern.test(line))
      .map((line) => line.replace(metricPrefix, '').replace(/namespace="team",application="job",kind="App",?/, ''));
  return { ...metrics, clock, lines };
}

function version(job = {}) {
  const checkpoints = { periodic: true, latest: { at: 95_000 }, latestSavepoint: { at: 40_000 } };
  return {
    number: 3,
    colour: 'blue',
    cluster: { health: 'Green' },
    job: { health: 'Yellow', state: 'RUNNING', ended: false, startedAt: 20_000, failures: 2, checkpoints, ...job },
  };
}

const report = (fields = {}) => ({
  phase: 'Running',
  since: 70_000,
  conditions: [],
  gates: [],
  history: [],
  ...fields,
});

describe('metrics', () => {
  it('are served piece by piece, in the very words of prom-client', async () => {
    const { monitor, registry } = metricsWith();
    for (let index = 0; index < 250; index++) {
      monitor.reported({ ...name, name: `a"\\\n${index}` }, report({ live: version() }));
    }
    const pieces = await Array.fromAsync(exposition(registry));
    assert.equal(pieces.join(''), `${await registry.metrics()}\n`);
    assert.ok(pieces.every((piece) => piece.split('application=').length <= 101));
  });

  it('have a series for every figure of the operator and of releases from the start', async () => {
    const { lines } = metricsWith();
    for (const metric of Object.keys({ ...releaseMetrics, ...operatorMetrics })) {
      assert.notDeepEqual(await lines(new RegExp(`^${metricPrefix}${metric}(_count)?[{ ]`)), [], metric);
    }
    assert.deepEqual(await lines(/_leader|queue_depth|watch_age.*pods/), [
      'leader 1',
      'queue_depth 4',
      'watch_age_seconds{resource="pods"} 1.5',
    ]);
  });

  it('end in _total if and only if they are counters', () => {
    for (const [metric, { type }] of Object.entries({ ...applicationMetrics, ...releaseMetrics, ...operatorMetrics })) {
      assert.equal(metric.endsWith('_total'), type === 'counter', metric);
    }
  });

  it('describe an application, with ages as of the scrape, until it is gone', async () => {
    const { monitor, clock, lines } = metricsWith();
    const conditions = [{ type: 'Ready', status: 'True' }];
    monitor.reported(name, report({ live: version(), conditions, gates: [{ name: 'soak', status: 'Pending' }] }));
    clock.jump(1000);
    assert.deepEqual(await lines(/application=/), [
      'application_phase{phase="Running"} 1',
      'application_phase_age_seconds{} 31',
      'application_condition{condition="Ready"} 1',
      'application_release_failed{} 0',
      'application_release_number{side="live",colour="blue"} 3',
      'application_cluster_health{side="live",health="Green"} 1',
      'application_job_health{side="live",health="Yellow"} 1',
      'application_job_state{side="live",state="RUNNING"} 1',
      'application_job_age_seconds{side="live"} 81',
      'application_job_restarts_total{side="live"} 2',
      'application_job_checkpointing{side="live"} 1',
      'application_checkpoint_age_seconds{side="live"} 6',
      'application_savepoint_age_seconds{} 61',
      'application_gate{gate="soak",status="Pending"} 1',
    ]);
    assert.deepEqual(await lines(/_applications.* 1$/), ['applications{phase="Running"} 1']);
    monitor.deleted(name);
    assert.deepEqual(await lines(/application=|_applications.* 1$/), []);
  });

  it('take no label and no impossible figure from a JobManager', async () => {
    const { monitor, lines } = metricsWith();
    monitor.reported(name, report({ live: version({ state: 'made-up', failures: -1, startedAt: 1e15 }) }));
    assert.deepEqual(await lines(/job_(state|restarts|age)/), [
      'application_job_state{side="live",state="UNKNOWN"} 1',
      'application_job_age_seconds{side="live"} 0',
    ]);
  });

  it('time a phase when it is left, and drop its series', async () => {
    const { monitor, lines } = metricsWith();
    monitor.reported(name, report({ phase: 'Submitting', since: 1000 }));
    monitor.reported(name, report({ phase: 'Submitting', since: 1000 }));
    monitor.reported(name, report({ phase: 'Deleting', since: 3500 }));
    assert.deepEqual(await lines(/application_phase{/), ['application_phase{phase="Deleting"} 1']);
    monitor.deleted(name);
    assert.deepEqual(await lines(/phase_duration_seconds_sum.* [1-9]/), [
      'phase_duration_seconds_sum{phase="Submitting"} 2.5',
      'phase_duration_seconds_sum{phase="Deleting"} 96.5',
    ]);
  });

  it('count a release when it ends, and not the history found after a restart', async () => {
    const { monitor, lines } = metricsWith();
    monitor.reported(name, report({ history: [{ id: 'a', outcome: 'Deployed' }] }));
    monitor.released(name, { mode: 'Dual', outcome: 'RolledBack', durationMs: 8000 });
    monitor.jobWasDown(name, 1500);
    assert.deepEqual(await lines(/(releases_total|_sum).* [1-9]/), [
      'releases_total{mode="Dual",outcome="RolledBack"} 1',
      'release_duration_seconds_sum{mode="Dual",outcome="RolledBack"} 8',
      'job_downtime_seconds_sum 1.5',
    ]);
  });

  it('remember a savepoint after the job that took it', async () => {
    const { monitor, clock, lines } = metricsWith();
    monitor.reported(name, report({ live: version() }));
    monitor.savepointTaken(name, 700);
    clock.jump(5000);
    monitor.reported(name, report({ live: version({ checkpoints: undefined }) }));
    assert.deepEqual(await lines(/savepoint.*(application=|_sum)/), [
      'application_savepoint_age_seconds{} 5',
      'savepoint_duration_seconds_sum 0.7',
    ]);
  });

  async function makeCalls({ measureKube, measureFlink, clock }) {
    const kube = measureKube({
      create: async (_, object) => object,
      replace: () => Promise.reject(new KubeError(409, 'stale')),
    });
    const object = { metadata: { ...name, labels: { 'flink.k8s.io/role': 'taskmanager' } } };
    assert.equal(await kube.create(resourceTypes.Deployment, object), object);
    await assert.rejects(kube.replace(resourceTypes.Deployment, object), { code: 409 });
    const jobManager = measureFlink(() => ({
      run: async () => ({ accepted: false }),
      triggerSavepoint: async () => clock.jump(250),
      checkpoints: () => Promise.reject(new Error('silent')),
    }))({ namespace: 'team', pod: 'jm' });
    await jobManager.run();
    await jobManager.triggerSavepoint('job', 'trigger', { stop: true });
    await assert.rejects(jobManager.checkpoints(), /silent/);
  }

  it('count and time calls, and pass their results on', async () => {
    const metrics = metricsWith();
    await makeCalls(metrics);
    assert.deepEqual(await metrics.lines(/(calls_total|_sum|:).* (1|0.25)$/), [
      'kubernetes_calls_total{verb="create",resource="deployments",result="ok"} 1',
      'kubernetes_calls_total{verb="replace",resource="deployments",result="409"} 1',
      'flink_calls_total{call="triggerSavepoint",result="ok"} 1',
      'flink_calls_total{call="run",result="refused"} 1',
      'flink_calls_total{call="checkpoints",result="error"} 1',
      'flink_call_duration_seconds_sum{call="triggerSavepoint"} 0.25',
    ]);
  });

  it("time the passes of each phase under Lyft's names, until the application is gone", async () => {
    const { monitor, lines } = metricsWith({ lyft: { prefix: 'old', applicationOf: () => name } });
    monitor.reported(name, report({ phase: 'Submitting' }));
    monitor.reconciled({ name, waitedMs: 1, tookMs: 20, failed: false });
    monitor.reconciled({ name, waitedMs: 1, tookMs: 5, failed: true });
    assert.deepEqual(await lines(/^old:state_machine.*_(sum|error)/), [
      'old:state_machine:SubmittingJob_handle_time_ms_sum{app_name="job",ns="team"} 25',
      'old:state_machine:SubmittingJob_handle_time_success_ms_sum{app_name="job",ns="team"} 20',
      'old:state_machine:SubmittingJob_error{app_name="job",ns="team"} 1',
    ]);
    monitor.deleted(name);
    assert.deepEqual(await lines(/app_name=/), []);
  });

  it("also go by Lyft's names when asked", async () => {
    const metrics = metricsWith({ lyft: { prefix: 'old', applicationOf: () => name } });
    await makeCalls(metrics);
    metrics.monitor.reconciled({ name, waitedMs: 1, tookMs: 1, failed: true });
    assert.deepEqual(await metrics.lines(/^old:/), [
      'old:k8_cluster:create_success{app_name="job",ns="team"} 1',
      'old:task_manager_controller:deployment_create_success{app_name="job",ns="team"} 1',
      'old:flink_jm_client:submit_job_failure{app_name="job",ns="team"} 1',
      'old:flink_jm_client:cancel_job_success{app_name="job",ns="team"} 1',
      'old:flink_jm_client:get_checkpoints_failed{app_name="job",ns="team"} 1',
      'old:k8_cluster:update_conflict{app_name="job",ns="team"} 1',
      'old:reconciler:reconcile_error 1',
    ]);
    metrics.monitor.deleted(name);
    assert.deepEqual(await metrics.lines(/app_name=/), []);
    await makeCalls(metrics);
    metrics.forgetApplications();
    assert.deepEqual(await metrics.lines(/app_name=/), []);
  });
});
