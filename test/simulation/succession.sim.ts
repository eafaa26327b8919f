import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { labels } from '../../src/workload/labels.ts';
import { perform } from './actions.ts';
import type { DialectName } from './dialects/index.ts';
import { play } from './play.ts';

/** Updates an application, and says what pods there were when its new cluster's first workload was made. */
async function podsAtSuccession(dialect: DialectName) {
  const { stage, violation } = await play({ seed: 1, dialect, steps: ['Running'] });
  assert.ifError(violation);
  let seen: string[] | undefined;
  stage.api.watchers.add(({ kind, metadata }, gone, before) => {
    if (!['Deployment', 'StatefulSet'].includes(kind!) || gone || before || metadata.labels![labels.trial]) return;
    seen ??= stage.api.list('Pod', {}).map(({ metadata: { name, deletionTimestamp }, status }) => {
      const { phase } = status as { phase: string };
      return `${name.includes('-trial-') ? 'trial' : 'old'} ${phase}${deletionTimestamp ? ', deleted' : ''}`;
    });
  });
  perform(stage, ['release', 'good']);
  await stage.pass(60_000);
  assert.equal(stage.state, 'Running');
  assert.deepEqual(stage.api.list('Deployment', { [labels.trial]: 'true' }), []);
  return [...new Set(seen)].toSorted();
}

describe('a cluster that takes the names of an earlier one', () => {
  it('is made once the old pods have ended, and before the trial is removed', async () => {
    assert.deepEqual(await podsAtSuccession('native'), ['old Failed, deleted', 'trial Running']);
  });

  it('waits until the pods of a StatefulSet are gone, since it needs their names', async () => {
    assert.deepEqual(await podsAtSuccession('detached'), ['trial Running']);
  });
});
