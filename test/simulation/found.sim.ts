import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { play, type Story } from './play.ts';
import { userSavepoint } from './releases.ts';
import { foundStories } from './stories/found.ts';
import { long, updating, withSettings } from './stories/story.ts';

async function startsOf(story: Omit<Story, 'seed'>): Promise<string> {
  const { stage, violation } = await play({ seed: 1, ...story });
  assert.ifError(violation);
  return stage.jobs.map(({ from }) => from?.kind ?? 'empty').join(' ');
}

describe('corners that random runs reached', () => {
  it("an operator whose cache has never shown a job's JobManager does not take the job for lost", async () => {
    const steps: Story['steps'] = [
      'Running',
      ['deafWatch', 'Pod', 60_000],
      ['secondOperator', 60_000],
      ['release', 'good'],
      40_000,
    ];
    assert.equal(await startsOf({ steps }), 'empty stop');
  });

  it('fallbackWithoutState does not give up the savepoint that a job still rests on', async () => {
    const spec = { fallbackWithoutState: true, ...withSettings('unretained', 'rareCheckpoints') };
    const unsavable: Story['steps'] = [
      ['trouble', 'failingCheckpoints', long],
      ['trouble', 'failingSavepoints', long],
    ];
    const steps: Story['steps'] = [...updating, 'Submitting', ...unsavable, ['release', 'good'], 60_000];
    assert.match(await startsOf({ spec, steps }), /^empty stop( stop)+$/);
  });

  for (const [title, wayOut, outcomes] of [
    ['waits for other state', [], ['needsState', 'running']],
    ['goes on if non-restored state is allowed', [['edit', { allowNonRestoredState: true }]], ['running']],
    ['goes on with a release that fits', [['release', 'good']], ['running']],
  ] as [string, Story['steps'], string[]][]) {
    it(`a recovery from named state that does not fit ${title}`, async () => {
      const steps: Story['steps'] = [
        'Running',
        ['kill', 'jobmanager', 'oldest'],
        ['loseState'],
        'Recovering.blocked',
        ['edit', { savepointPath: userSavepoint }],
        'Recovering.proving',
        'Recovering.blocked',
        ...wayOut,
      ];
      const result = await play({ seed: 1, spec: { programArgs: '--label 0 --state-uid other' }, steps });
      assert.ifError(result.violation);
      assert.deepEqual(result.outcomes, outcomes);
    });
  }

  for (const [title, waitMs, outcomes] of [
    ['starts empty if the record did not show them yet', 0, ['awaitsTakeOver', 'running']],
    ['is held once the record has shown one', 20_000, ['awaitsTakeOver', 'needsState', 'running']],
  ] as const) {
    it(`a resource whose predecessor's checkpoints were not retained ${title}`, async () => {
      const spec = { initialState: 'Latest', ...withSettings('unretained') };
      const result = await play({ seed: 1895, dialect: 'native', spec, steps: ['Running', waitMs, ['recreate']] });
      assert.ifError(result.violation);
      assert.deepEqual(result.outcomes, outcomes);
    });
  }

  const failedRelease: Story['steps'] = ['Running', ['release', 'missingJar'], 'DeployFailed'];
  const heldRelease: Story['steps'] = ['Running', ['edit', { forceRollback: true }], ['release', 'good'], 20_000];
  for (const [title, before, change, starts] of [
    ['a new spec', failedRelease, ['release', 'good'], 'empty stop'],
    ['a retry', failedRelease, ['retry'], 'empty'],
    ['the end of a forced rollback', heldRelease, ['edit', { forceRollback: false }], 'empty stop'],
  ] as [string, Story['steps'], Story['steps'][number], string][]) {
    it(`a paused application in DeployFailed still gives the cause after ${title}`, async () => {
      assert.equal(await startsOf({ steps: [...before, ['pause', 60_000], change, 70_000] }), starts);
    });
  }

  for (const [title, story] of Object.entries(foundStories))
    it(title, async () => assert.ifError((await play(story)).violation));
});
