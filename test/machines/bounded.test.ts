import assert from 'node:assert/strict';
import { ended, job, now, oldJob, pass, statistics, version } from './contexts.ts';

describe('a job that ran to its end', () => {
  it('is not run again by a rescale that was under way, whatever the spec has come to say', () => {
    const live = version('old', { proven: true, job: job(oldJob, 'old') });
    const { step, acts } = pass('Cancelling.cancelling', {
      memory: { live, candidate: version('new', { cluster: 'old', shape: live.shape }) },
      jobs: { [oldJob]: { listing: ended('finished', 'FINISHED'), checkpoints: statistics() } },
    });
    assert.deepEqual([step, acts], ['Updating', []]);
  });

  it('leaves DeployFailed in the very pass that gives up its cluster, if its spec is back', () => {
    const end = { how: 'finished', at: now, advanced: true };
    const live = version('old', { proven: true, job: job(oldJob, 'old', { end }) });
    const { step, memory } = pass('DeployFailed', { memory: { live }, policy: { idleClusterMs: { finished: 0 } } });
    assert.deepEqual([step, memory.live.parked], ['Running', true]);
  });
});
