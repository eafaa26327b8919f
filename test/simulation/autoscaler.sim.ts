// How well the autoscaler follows a load, by the queueing model and in virtual time.
import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import type { Load } from './model/traffic.ts';
import { play, type Step } from './play.ts';
import type { Stage } from './stage.ts';
import { widthsOf } from './stories/autoscaling.ts';
import { withSettings } from './stories/story.ts';

const minutes = (count: number): number => count * 60_000;
const seeds = [1, 2, 3, 4, 5];
const routes = { 'in place': withSettings('adaptive'), 'by a Dual release': {} };
const traffic = (load: Partial<Load>): Step => ['traffic', load];

async function played(seed: number, spec: object, steps: Step[]): Promise<Stage> {
  const { stage, violation, outcomes } = await play({
    seed,
    spec: { autoscaler: {}, ...spec },
    steps: ['Running', ...steps],
  });
  assert.ifError(violation);
  assert.deepEqual(outcomes, ['running']);
  return stage;
}

/** The times at which the keyed vertex began to run at another width. */
function changesIn({ traffic: { timeline } }: Stage, from: number, until = Infinity): number[] {
  const running = timeline.filter(({ width }) => width > 0);
  return running
    .filter(({ at, width }, index) => at > from && at < until && width !== running[index - 1]?.width)
    .map(({ at }) => at);
}

const timeOf = ({ actions }: Stage, nth: number): number =>
  actions.filter(({ action }) => action[0] === 'traffic')[nth]!.at;

describe("the autoscaler's fields", () => {
  it('give a wider job for a lower target, and for less time to catch up', async () => {
    const widest = async (autoscaler: object): Promise<number> =>
      Math.max(...widthsOf(await played(1, { autoscaler }, [minutes(1), traffic({ rate: 300 }), minutes(20)])));
    const usual = await widest({});
    assert.ok((await widest({ targetUtilization: 0.4 })) > usual);
    assert.ok((await widest({ catchUpSeconds: 20 })) > usual);
  }).timeout(0);
});

for (const [route, spec] of Object.entries(routes)) {
  describe(`the autoscaler, ${route}`, () => {
    it('answers three times the rate within a minute, in at most three steps, and clears the backlog', async () => {
      for (const seed of seeds) {
        const load = traffic({ rate: 300, fetched: seed % 2 === 0 ? 0 : 5000 });
        const stage = await played(seed, spec, [minutes(2) + seed * 2000, load, minutes(15)]);
        const at = timeOf(stage, 0);
        const changes = changesIn(stage, at);
        assert.ok(
          changes[0]! - at <= 60_000 && changes.length <= 3,
          `seed ${seed}: ${changes.map((time) => time - at).join()}`,
        );
        assert.ok(stage.traffic.timeline.every((each) => each.at < at + minutes(4) || each.backlog < 2000));
      }
    }).timeout(0);

    it('grows in one step to a load that it has seen, although width helps less and less', async () => {
      for (const seed of seeds) {
        const [high, low] = [traffic({ rate: 400 }), traffic({ rate: 100 })];
        const steps = [
          traffic({ contention: 0.07 }),
          minutes(2),
          high,
          minutes(15),
          low,
          minutes(30),
          high,
          minutes(5),
        ];
        const stage = await played(seed, spec, steps);
        const again = timeOf(stage, 3);
        assert.equal(changesIn(stage, again, again + minutes(4)).length, 1, `seed ${seed}: ${widthsOf(stage).join()}`);
      }
    }).timeout(0);

    it('shrinks as a load falls steadily, and not at the end of a dip', async () => {
      const wide = { ...spec, parallelism: 8 };
      const falling = [440, 400, 360, 320, 280, 240].flatMap((rate) => [traffic({ rate }), minutes(0.5)]);
      const dip = (ms: number): Step[] => [traffic({ rate: 120 }), ms, traffic({ rate: 440 })];
      for (const seed of seeds) {
        const after = (steps: Step[]): Promise<Stage> =>
          played(seed, wide, [traffic({ rate: 440 }), minutes(5) + seed * 7000, ...steps, minutes(10)]);
        const stage = await after(falling);
        assert.ok(changesIn(stage, timeOf(stage, 1))[0]! < timeOf(stage, 6) + minutes(1), `seed ${seed}`);
        assert.deepEqual(widthsOf(await after(dip(minutes(1.75) + seed * 8000))), [8], `seed ${seed}`);
      }
    }).timeout(0);

    it('leaves a steady job alone for half an hour of noise', async () => {
      for (const seed of seeds) {
        const stage = await played(seed, { ...spec, parallelism: 6 }, [
          traffic({ rate: 320, noise: 0.25 }),
          minutes(30),
          traffic({ noise: 0 }),
        ]);
        assert.deepEqual(widthsOf(stage), [6], `seed ${seed}`);
      }
    }).timeout(0);

    it('follows a slow wave within its bounds, with little backlog and fewer TaskManagers than its peak needs', async () => {
      for (const seed of seeds) {
        const wave = traffic({ rate: 400, wave: [0.75, minutes(40)] });
        const bounds = { autoscaler: { minParallelism: 2, maxParallelism: 14 }, parallelism: 8 };
        const stage = await played(seed, { ...spec, ...bounds }, [
          wave,
          minutes(80),
          traffic({ wave: [0, 1] }),
          minutes(20),
        ]);
        const { timeline } = stage.traffic;
        const mean = (of: 'backlog' | 'taskManagers'): number =>
          timeline.reduce((sum, each) => sum + each[of], 0) / timeline.length;
        const summary = `seed ${seed}: ${widthsOf(stage).join()}; backlog ${mean('backlog')}; TaskManagers ${mean('taskManagers')}`;
        assert.ok(
          widthsOf(stage).every((width) => width >= 2 && width <= 14),
          summary,
        );
        assert.ok(mean('backlog') < 400 && mean('taskManagers') < 5, summary);
      }
    }).timeout(0);
  });
}
