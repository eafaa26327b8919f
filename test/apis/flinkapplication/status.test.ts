import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { parse } from 'yaml';
import { phases } from '../../../machines/model/report.ts';
import { flinkApplication } from '../../../src/apis/flinkapplication/index.ts';
import { resource } from './fixtures.ts';

const noon = Date.UTC(2026, 0, 2, 12, 0, 0, 999);
const job = (id, rest = {}) => ({ id, health: 'Green', state: 'RUNNING', ended: false, ...rest });

function version(id, rest = {}) {
  return {
    id: `v-${id}`,
    number: 1,
    proven: true,
    summary: { image: 'orders:1', jar: 'orders.jar', entryClass: 'shop.Orders', args: '' },
    parallelism: 2,
    allowNonRestoredState: false,
    cluster: { id, health: 'Green', taskManagers: 1, healthyTaskManagers: 1, slots: 2, freeSlots: 0 },
    job: job(`job-${id}`),
    ...rest,
  };
}

function status(report = {}, options = {}) {
  const base = { phase: 'Running', since: noon, mode: 'Dual', conditions: [], gates: [], history: [] };
  return flinkApplication(options).status({ ...base, ...report }, resource());
}

describe("a FlinkApplication's status", () => {
  it('shows a running job as Lyft does', () => {
    const checkpoints = {
      completed: 3,
      failed: 0,
      restored: 1,
      latest: { id: 3, at: noon, path: 's3://chk-3' },
      restoredFrom: { path: 's3://sp', at: noon },
    };
    const live = version('a', { job: job('j', { startedAt: noon, tasks: { total: 4, running: 4 }, checkpoints }) });
    const time = '2026-01-02T12:00:00Z';
    assert.deepEqual(status({ live }, { ingressUrlFormat: '{{$jobCluster}}.example.com' }), {
      phase: 'Running',
      deployHash: 'a',
      lastUpdatedAt: time,
      parallelism: 2,
      labelSelector: 'flink-app=orders,flink-deployment-type=taskmanager',
      clusterStatus: {
        health: 'Green',
        clusterOverviewURL: 'orders.example.com/#/overview',
        numberOfTaskManagers: 1,
        healthyTaskManagers: 1,
        numberOfTaskSlots: 2,
        availableTaskSlots: 0,
      },
      jobStatus: {
        jobID: 'j',
        health: 'Green',
        state: 'RUNNING',
        jobOverviewURL: 'orders.example.com/#/jobs/j',
        jarName: 'orders.jar',
        entryClass: 'shop.Orders',
        parallelism: 2,
        startTime: time,
        runningTasks: 4,
        totalTasks: 4,
        completedCheckpointCount: 3,
        jobRestartCount: 1,
        lastCheckpoint: 's3://chk-3',
        lastCheckpointTime: time,
        restorePath: 's3://sp',
        restoreTime: time,
      },
    });
  });

  it("spells phases Lyft's way", () => {
    const spelt = ['New', 'Submitting', 'RollingBack', 'Savepointing'].map((phase) => status({ phase }).phase);
    assert.deepEqual(spelt, ['', 'SubmittingJob', 'RollingBackJob', 'Savepointing']);
  });

  it('has no deployHash until a job has proved itself', () => {
    assert.equal(status({ live: version('a', { proven: false }) }).deployHash, '');
  });

  it('names a failure and what stayed live', () => {
    const failure = { id: 'b', generation: 2, fingerprint: 'f', reason: 'JarNotFound', message: 'no jar' };
    const { reason, failedDeployHash, rollbackHash } = status({ live: version('a'), failure });
    assert.deepEqual([reason, failedDeployHash, rollbackHash], ['JarNotFound: no jar', 'b', 'a']);
  });

  it('describes the live version until only the candidate has a job', () => {
    const stopped = version('a', { job: job('job-a', { ended: true }) });
    const shown = (live, candidate) => status({ live, candidate }).jobStatus.jobID;
    assert.equal(shown(version('a'), version('b')), 'job-a');
    assert.equal(shown(stopped, version('b', { job: undefined })), 'job-a');
    assert.equal(shown(stopped, version('b')), 'job-b');
    assert.equal(shown(undefined, version('b')), 'job-b');
  });

  it('lists both sides of a BlueGreen release, live first, and still shows health', () => {
    const both = status({
      mode: 'BlueGreen',
      live: version('a', { colour: 'green' }),
      candidate: version('b', { colour: 'blue' }),
    });
    assert.deepEqual([both.deployVersion, both.updatingVersion, both.updatingHash], ['green', 'blue', 'b']);
    assert.deepEqual(
      both.versionStatuses.map((entry) => [entry.appVersion, entry.versionHash, entry.jobStatus.jobID]),
      [
        ['green', 'a', 'job-a'],
        ['blue', 'b', 'job-b'],
      ],
    );
    assert.equal(both.jobStatus.health, 'Green');
  });

  it('keeps a blank second entry while one side runs', () => {
    const one = status({ mode: 'BlueGreen', live: version('a', { colour: 'green' }) });
    assert.equal(one.updatingVersion, undefined);
    assert.deepEqual(one.versionStatuses[1], {
      clusterStatus: { availableTaskSlots: 0 },
      jobStatus: { jarName: '', parallelism: 0 },
    });
  });

  it('is stored by the API server exactly as it is written', async () => {
    const crd = parse(readFileSync(new URL('../../../deploy/crds/flinkapplications.yaml', import.meta.url), 'utf8'));
    const schema = crd.spec.versions.find(({ storage }) => storage).schema.openAPIV3Schema.properties.status;
    await fc.assert(
      fc.property(anyReport(), (report) => assertConforms(status(report, { ingressUrlFormat: 'x' }), schema, 'status')),
    );
  });
});

function assertConforms(value, schema, path) {
  assert.ok(schema, `${path} is not in the CRD`);
  assert.ok(value !== undefined && value !== null, `${path} has no value`);
  const type = Array.isArray(value) ? 'array' : Number.isInteger(value) ? 'integer' : typeof value;
  assert.equal(type, schema.type, path);
  if (schema.format === 'date-time') assert.match(value, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/, path);
  for (const field of schema.required ?? []) assert.ok(field in value, `${path}.${field} is missing`);
  if (typeof value !== 'object') return;
  for (const [key, field] of Object.entries(value))
    assertConforms(field, schema.items ?? schema.properties[key], `${path}.${key}`);
}

function anyReport() {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
  const [text, count] = [fc.string(), fc.nat()];
  const time = fc.oneof(fc.constantFrom(-1, noon, Number.MAX_SAFE_INTEGER), fc.nat());
  const checkpoints = fc.record({
    completed: count,
    failed: count,
    restored: count,
    latest: maybe(fc.record({ at: time, path: maybe(text) })),
    restoredFrom: maybe(fc.record({ at: time, path: text })),
  });
  const anyJob = fc.record({
    ended: fc.boolean(),
    state: maybe(text),
    startedAt: maybe(time),
    lastFailureAt: maybe(time),
    tasks: maybe(fc.record({ total: count, running: count })),
    checkpoints: maybe(checkpoints),
  });
  const anyVersion = fc
    .record({
      proven: fc.boolean(),
      allowNonRestoredState: fc.boolean(),
      colour: maybe(fc.constantFrom('blue', 'green')),
      job: maybe(anyJob.map((rest) => job('j', rest))),
    })
    .map((rest) => version('a', rest));
  const entry = fc.record({
    id: text,
    number: count,
    image: text,
    outcome: text,
    at: time,
    message: maybe(text),
    startedFrom: maybe(text),
    stoppedWith: maybe(text),
  });
  return fc.record({
    phase: fc.constantFrom(...phases),
    since: time,
    mode: fc.constantFrom('Dual', 'BlueGreen'),
    live: maybe(anyVersion),
    candidate: maybe(anyVersion),
    failure: maybe(fc.record({ id: text, reason: text, message: text })),
    savepointTrigger: maybe(text),
    restorePath: maybe(text),
    gates: fc.array(fc.record({ name: text, status: text, message: text })),
    history: fc.array(entry),
  });
}
