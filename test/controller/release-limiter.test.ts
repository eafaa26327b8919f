import assert from 'node:assert/strict';
import { Turns } from '../../src/controller/runtime/release-limiter.ts';

describe('turns for releases', () => {
  it('are given in the order they were asked for, to those that still want one', () => {
    const [turns, woken] = [new Turns(1), []];
    const ask = (key) => turns.ask(key, () => woken.push(key));
    assert.deepEqual(['a', 'b', 'c', 'd', 'c', 'a'].map(ask), [true, false, false, false, false, true]);
    turns.giveUp('b');
    assert.deepEqual(woken, []);
    turns.giveUp('a');
    assert.deepEqual([woken, ask('d'), ask('c')], [['c'], false, true]);
  });

  it('count the releases that an earlier process began', () => {
    const turns = new Turns(1);
    for (const key of ['a', 'b']) turns.hold(key);
    turns.giveUp('a');
    assert.equal(turns.ask('c', assert.fail), false);
  });
});
