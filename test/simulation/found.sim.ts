import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { play, type Story } from './play.ts';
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
    assert.equal(
      await startsOf({ spec, steps: [...updating, 'Submitting', ...unsavable, ['release', 'good'], 60_000] }),
      'empty stop stop',
    );
  });

  const kept: Record<string, Story> = {
    "a retired colour's Ingress goes although the spec is invalid": {
      seed: 1931,
      spec: { deploymentMode: 'BlueGreen' },
      steps: [7000, ['release', 'good'], 24_000, ['release', 'invalid']],
    },
    'a session job whose main runs past its deadline does not start beside its replacement': {
      seed: 3171,
      timerGrainMs: 4000,
      dialect: 'sessionJob',
      steps: [12_000, ['release', 'good'], ['trouble', 'stalledMain', 60_000], 40_000],
    },
    'a job that a rollback cancelled is not left down as if somebody else had': {
      seed: 58_052,
      timerGrainMs: 4000,
      dialect: 'detached',
      steps: [
        12_000,
        ['release', 'good'],
        ['trouble', 'lostReplies', 25_000],
        '*',
        '*',
        '*',
        '*',
        ['clockJump', -3_600_000, 3000],
        '*',
        '*',
        ['trouble', 'lostReplies', 60_000],
        3000,
      ],
    },
    'a job that is cancelled after a failure is said to be cancelled': {
      seed: 15_428,
      timerGrainMs: 4000,
      dialect: 'embedded',
      steps: [12_000, ['failJob', 'newest', 'once'], ['cancelJob', 'oldest']],
    },
    'a clock that jumps does not cut short the wait for a session job': {
      seed: 94_390,
      timerGrainMs: 500,
      dialect: 'sessionJob',
      steps: [
        ['trouble', 'noRoom', 10_000],
        '*',
        '*',
        '*',
        '*',
        ['clockJump', 20_000, 25_000],
        ['release', 'good'],
        ['secondOperator', 25_000],
        3000,
      ],
    },
    'a cluster waits for the pods of a deleted resource that had its name': {
      seed: 4905,
      timerGrainMs: 4000,
      dialect: 'detached',
      steps: ['Running', ['delete'], 2902, ['schedule', { maxCount: 1 }, 500]],
    },
  };
  for (const [title, story] of Object.entries(kept))
    it(title, async () => assert.ifError((await play(story)).violation));
});
