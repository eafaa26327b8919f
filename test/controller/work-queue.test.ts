import assert from 'node:assert/strict';
import { WorkQueue } from '../../src/controller/runtime/work-queue.ts';

/** A queue whose timers fire, and whose passes end, only when the test says. */
function rig() {
  const timers = new Set();
  const passes = [];
  const clock = {
    elapsed: () => 0,
    after(ms, run) {
      const timer = { ms, run };
      timers.add(timer);
      return () => timers.delete(timer);
    },
  };
  const queue = new WorkQueue(clock, (key) => new Promise((end) => passes.push({ key, end })));
  async function fire(upToMs = 0) {
    await new Promise(setImmediate);
    for (const timer of timers) if (timer.ms <= upToMs && timers.delete(timer)) timer.run();
    return passes.map(({ key }) => key);
  }
  return { queue, passes, timers, fire };
}

describe('the queue', () => {
  it('runs one more pass, and only afterwards, for any number of requests during a pass', async () => {
    const { queue, passes, fire } = rig();
    queue.add('a');
    await fire();
    queue.add('a');
    queue.add('a');
    assert.deepEqual(await fire(), ['a']);
    passes[0].end();
    assert.deepEqual(await fire(), ['a', 'a']);
    passes[1].end();
    assert.deepEqual(await fire(), ['a', 'a']);
  });

  it('does not let a pass that hangs hold up another key', async () => {
    const { queue, fire } = rig();
    queue.add('hangs');
    await fire();
    queue.add('b');
    assert.deepEqual(await fire(), ['hangs', 'b']);
  });

  it('comes back after the delay that a pass asked for', async () => {
    const { queue, passes, fire } = rig();
    queue.add('a');
    await fire();
    passes[0].end(500);
    assert.deepEqual(await fire(499), ['a']);
    assert.deepEqual(await fire(500), ['a', 'a']);
  });

  it('leaves no timer when it is stopped during a pass', async () => {
    const { queue, passes, timers, fire } = rig();
    queue.add('a');
    await fire();
    const stopped = queue.stop();
    passes[0].end(500);
    await stopped;
    assert.equal(timers.size, 0);
  });
});
