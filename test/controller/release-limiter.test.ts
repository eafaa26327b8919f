import assert from 'node:assert/strict';
import { ReleaseLimiter } from '../../src/controller/runtime/release-limiter.ts';

describe('turns for releases', () => {
  it('are given in the order they were asked for, to those that still want one', () => {
    const [releaseLimiter, woken] = [new ReleaseLimiter(1), []];
    const tryAcquire = (key) => releaseLimiter.tryAcquire(key, () => woken.push(key));
    assert.deepEqual(['a', 'b', 'c', 'd', 'c', 'a'].map(tryAcquire), [true, false, false, false, false, true]);
    releaseLimiter.free('b');
    assert.deepEqual(woken, []);
    releaseLimiter.free('a');
    assert.deepEqual([woken, tryAcquire('d'), tryAcquire('c')], [['c'], false, true]);
  });

  it('count the releases that an earlier process began', () => {
    const releaseLimiter = new ReleaseLimiter(1);
    for (const key of ['a', 'b']) releaseLimiter.hold(key);
    releaseLimiter.free('a');
    assert.equal(releaseLimiter.tryAcquire('c', assert.fail), false);
  });
});
