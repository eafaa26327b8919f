import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { steps } from '../../machines/steps.ts';
import { readStored } from '../../src/controller/context/state-schema.ts';
import { job, oldJob, version } from '../machines/contexts.ts';

const live = version('0123abcd', { job: job(oldJob, '0123abcd') });
const memory = { since: 1, releases: 1, history: [], live };
const machine = { version: 1, state: 'Running', reportedAt: 1, gist: '', memory };

describe('stored memory', () => {
  it('is read back as it was written', () => {
    assert.deepEqual(readStored(JSON.parse(JSON.stringify(machine))), { stored: machine });
  });

  const faults: [string, object, RegExp][] = [
    ['a later format', { version: 2 }, /^status\.machine\.version: /],
    ['an unknown state', { state: 'Dancing' }, /^status\.machine\.state: /],
    ['a state whose version is missing', { state: 'Submitting.proving' }, /^status\.machine\.memory\.candidate: /],
    [
      'a job id that could reach another URL',
      { memory: { ...memory, live: { ...live, job: job('../jars', '0123abcd') } } },
      /job\.id: /,
    ],
  ];
  for (const [what, change, problem] of faults) {
    it(`is refused by name for ${what}`, () => assert.match(readStored({ ...machine, ...change }).problem, problem));
  }

  it('is refused, with no exception, when it is arbitrary JSON', async () => {
    await fc.assert(fc.property(fc.jsonValue(), (value) => 'problem' in readStored(value)));
  });

  it('can still name every state of format 1', () => {
    const formatOne =
      `New Updating ClusterStarting.checking Savepointing.stopping Savepointing.copying Savepointing.committing
      Cancelling.cancelling Cancelling.fencing Cancelling.searching Submitting.waiting Submitting.proving Running
      DualRunning.gating DualRunning.retiring DualRunning.discarding.cancelling DualRunning.discarding.fencing
      RollingBack.halting.cancelling RollingBack.halting.fencing RollingBack.halting.searching
      RollingBack.waiting RollingBack.restoring RollingBack.discarding.cancelling RollingBack.discarding.fencing
      Recovering.halting.cancelling Recovering.halting.fencing Recovering.halting.searching Recovering.blocked
      Recovering.waiting Recovering.proving DeployFailed Deleting.saving Deleting.pausing Deleting.cancelling
      Deleting.released`.split(/\s+/);
    assert.deepEqual(
      formatOne.filter((name) => !steps.has(name)),
      [],
    );
  });
});
