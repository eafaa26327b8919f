import assert from 'node:assert/strict';
import { patched } from '../../../src/apis/merge-patch.ts';
import { applyPatch } from '../../../src/cli/plugin/changes.ts';
import { cleanUp } from '../../kube/support.ts';
import { baseSpec, userSavepoint } from '../../simulation/releases.ts';
import { User } from './support.ts';

async function after(given, act) {
  const user = await given;
  await act(user);
  return user;
}

const releasing = (changes) => after(User.withLiveJob(), (user) => user.stage.apply(changes));
const inState = (state, changes = { image: 'ledger:2' }) => after(releasing(changes), (user) => user.reaches(state));

const situations = {
  'a running job': () => User.withLiveJob(),
  'a finished job': () =>
    after(User.withLiveJob({ programArgs: '--finish-after 1500' }), (user) => user.stage.pass(120_000)),
  'a failed release': () => inState('DeployFailed', { image: 'ledger:missing' }),
  'a failed first deploy': () =>
    after(User.deploying({ image: 'ledger:missing' }), (user) => user.reaches('DeployFailed')),
  'an aborted release': () =>
    after(releasing({ image: 'ledger:2' }), async (user) => {
      await user.ask('abort');
      await user.reaches('DeployFailed');
    }),
  'a starting cluster': () => inState('ClusterStarting.checking'),
  'a job on trial': () => inState('Submitting.proving'),
  'two versions': () => User.withCandidate(),
};

const edits = {
  'no change': {},
  'a policy': { deleteMode: 'ForceCancel' },
  'a new image': { image: 'ledger:3' },
  'the first image': { image: 'ledger:1' },
  'a new parallelism': { parallelism: 4 },
  'no savepoints': { image: 'ledger:3', savepointDisabled: true },
  'a forced rollback': { image: 'ledger:3', forceRollback: true },
  'the other mode': { deploymentMode: 'Dual' },
};

describe('kubectl flink diff', () => {
  afterEach(cleanUp);

  for (const [situation, arrange] of Object.entries(situations)) {
    it(`foretells what the operator does with ${situation}`, async () => {
      for (const [edit, changes] of Object.entries(edits)) {
        const user = await arrange();
        const { releases } = user.memory;
        const { action, state } = await user.diff(patched(user.stage.spec, changes));
        user.stage.apply(changes);
        await user.status();
        assert.equal(user.memory.releases > releases, ['Redeploy', 'Rescale'].includes(action), `${edit}: ${action}`);
        const { live, candidate } = user.memory;
        const from = [live, candidate].find((version) => version?.number > releases)?.job?.from;
        if (!from) continue;
        assert.deepEqual(state.kind === 'newSavepoint' ? 'savepoint' : state.kind, from.kind, edit);
        if (state.job) assert.ok(from.path.includes(state.job.slice(0, 6)), `${edit}: ${from.path}`);
      }
    });
  }

  it('tells the kinds of change apart, and names the fields', async () => {
    const user = await User.withLiveJob();
    const actionOf = async (changes, metadata?) => (await user.diff({ ...baseSpec, ...changes }, metadata)).action;
    assert.equal(await actionOf({}), 'Nothing');
    assert.equal(await actionOf({ imagePullPolicy: 'IfNotPresent' }), 'InPlace');
    assert.equal(await actionOf({}, { labels: { 'helm.sh/chart': 'a' } }), 'InPlace');
    assert.equal(await actionOf({}, { labels: { team: 'a' } }), 'Redeploy');
    assert.equal(await actionOf({ parallelism: 4, image: 'ledger:2' }), 'Redeploy');
    assert.partialDeepStrictEqual(await user.diff({ ...baseSpec, parallelism: 4 }), {
      action: 'Rescale',
      changes: [{ field: 'spec.parallelism', from: 2, to: 4 }],
    });
  });

  it('says where a new application would start', async () => {
    const { action, state } = await new User().diff({ ...baseSpec, savepointPath: userSavepoint });
    assert.deepEqual([action, state], ['Create', { kind: 'savepoint', path: userSavepoint }]);
  });

  const earlier = {
    'client-side': {
      annotations: { 'kubectl.kubernetes.io/last-applied-configuration': '{"spec":{"a":1,"b":{"c":1}}}' },
    },
    'server-side': {
      managedFields: [
        { operation: 'Apply', fieldsV1: { 'f:spec': { 'f:a': {}, 'f:b': { '.': {}, 'f:c': {} } } } },
        { operation: 'Update', fieldsV1: { 'f:spec': { 'f:nonce': {} } } },
      ],
    },
  };
  for (const [manner, metadata] of Object.entries(earlier)) {
    it(`removes only what the last ${manner} apply set`, () => {
      const live = { metadata, spec: { a: 1, b: { c: 1 }, nonce: 'x' } };
      const { spec } = patched(live, applyPatch(live, { metadata: {}, spec: { b: { d: 2 } } }));
      assert.deepEqual(spec, { b: { d: 2 }, nonce: 'x' });
    });
  }
});
