import assert from 'node:assert/strict';
import { deployment, sessionJob, withKeys } from './fixtures.ts';

const host = (changes) => ({ resource: deployment.resourceOf({ job: null, ...changes }) });

describe('a FlinkSessionJob', () => {
  const bare = { flinkConfiguration: null };

  it('may leave its directories to its cluster, and is judged once that is there', () => {
    assert.equal(sessionJob.errors(bare), '');
    assert.equal(sessionJob.errors(bare, {}, host({})), '');
    assert.match(sessionJob.errors(bare, {}, host(bare)), /^spec.job.upgradeMode: needs a directory/);
  });

  it('cannot run on an application cluster', () => {
    assert.match(sessionJob.errors({}, {}, host({ job: {} })), /^spec.deploymentName: .*name a session cluster/);
  });

  it('retains its checkpoints, unless its cluster says otherwise', () => {
    const key = 'execution.checkpointing.externalized-checkpoint-retention';
    const retention = (changes) =>
      sessionJob.kind.release({ name: 'a' }, sessionJob.read({}, {}, host(changes)).valid.pinned).program.settings[key];
    assert.equal(retention({}), 'RETAIN_ON_CANCELLATION');
    assert.equal(retention({ flinkConfiguration: { [key]: 'DELETE_ON_CANCELLATION' } }), undefined);
  });

  it("sends its headers with the jar's request, and not with the job", () => {
    const { headers, settings } = sessionJob.release(withKeys({ 'user.artifacts.http.header': 'a:b,c:d' })).program;
    assert.deepEqual(headers, { a: 'b', c: 'd' });
    assert.doesNotMatch(JSON.stringify(settings), /kubernetes\.operator/);
  });
});
