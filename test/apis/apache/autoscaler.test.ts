import assert from 'node:assert/strict';
import { autoscalerKeys } from '../../../src/apis/apache/autoscaler-keys.ts';
import { excludedPeriods } from '../../../src/apis/apache/excluded-periods.ts';
import { deployment, sessionJob } from './fixtures.ts';

const withKeys = (keys = {}, prefix = 'job.autoscaler.') => ({
  flinkConfiguration: Object.fromEntries(
    Object.entries({ enabled: true, ...keys }).map(([key, value]) => [prefix + key, value]),
  ),
});
const policyOf = (changes, subject = deployment) => subject.read(changes).policy.autoscaler;
const warningsOf = (changes) =>
  deployment
    .read(changes)
    .warnings.map(({ path, message }) => `${path.at(-1)} ${message}`)
    .join();

describe("Apache's autoscaler keys", () => {
  const samples = ['false', '0.33', '3', '9 h', 'AVG', 'EVENLY_SPREAD', '9:00-10:00', '9 gb'];
  const shown = (policy) => JSON.stringify(policy, (_, value) => (typeof value === 'function' ? 'function' : value));

  for (const [key, schema] of Object.entries(autoscalerKeys)) {
    it(`${key} reaches the policy, and restarts nothing`, () => {
      const base = { 'memory.tuning.enabled': true, 'memory.tuning.maximize-managed-memory': true };
      const changes = withKeys({ ...base, [key]: samples.find((sample) => schema.safeParse(sample).success) });
      assert.notEqual(shown(policyOf(changes)), shown(policyOf(withKeys(base))));
      assert.equal(warningsOf(changes), '');
      assert.equal(deployment.fingerprint(changes), deployment.fingerprint({}));
    });
  }

  it('are read for a session job, and under their older prefix and names', () => {
    const older = withKeys({ 'target.utilization': 0.5 }, 'kubernetes.operator.job.autoscaler.');
    assert.equal(policyOf(older, sessionJob).utilisation.target, 0.5);
    const both = { flinkConfiguration: { ...older.flinkConfiguration, 'job.autoscaler.utilization.target': 0.6 } };
    assert.equal(policyOf(both).utilisation.target, 0.6);
  });

  it('turn a quota into TaskManagers', () => {
    assert.equal(policyOf(withKeys({ 'quota.memory': '7 gb', 'quota.cpu': 5 })).maxTaskManagers, 3);
  });

  it('tune no memory for a session job, whose TaskManagers are not its own, and say so', () => {
    const { policy, warnings } = sessionJob.read(withKeys({ 'memory.tuning.enabled': true }));
    assert.equal(policy.autoscaler.memoryTuning, undefined);
    assert.match(warnings.map(({ message }) => message).join(), /has no effect, since a session cluster's/);
  });

  it('have the reset nonce beside them', () => {
    assert.equal(policyOf({ ...withKeys(), job: { autoscalerResetNonce: 7 } }).resetNonce, 7);
  });

  it('are named where they are not honoured, and never make a spec invalid', () => {
    const reactive = {
      mode: 'standalone',
      flinkConfiguration: { ...withKeys().flinkConfiguration, 'scheduler-mode': 'reactive' },
    };
    for (const [changes, warning] of [
      [withKeys({ 'metrics.window': 'soon' }), /metrics.window is ignored, because it is not a duration/],
      [withKeys({ 'metrics.windw': '1 min' }), /did you mean job.autoscaler.metrics.window/],
      [withKeys({ 'scaling.custom-executors': 'mine' }), /scaling.custom-executors has no effect/],
      [reactive, /enabled is not honoured, since reactive mode/],
      [{ ...withKeys(), flinkVersion: 'v1_16' }, /needs Flink 1.17/],
    ]) {
      assert.match(warningsOf(changes), warning);
      assert.deepEqual(deployment.read(changes).errors, []);
    }
    assert.equal(policyOf(reactive), undefined);
  });
});

describe('excluded periods', () => {
  // The 5th of January 2026 is a Monday.
  const at = (time, day = 5) => Date.parse(`2026-01-0${day}T${time}Z`);

  it('are daily ranges, Quartz expressions, or both', () => {
    const holds = excludedPeriods('9:30:00-10:50:00 && * * * ? * 2; * * 14-16 * * ?');
    const times = [at('09:30:00'), at('09:29:59'), at('10:00:00', 6), at('16:59:59.500', 6), at('17:00:00')];
    assert.deepEqual(times.map(holds), [true, false, false, true, false]);
  });

  it('are refused if they name no time', () => {
    for (const text of ['10:00-9:00', '9:00-25:00', 'mornings']) assert.equal(excludedPeriods(text), undefined);
  });
});
