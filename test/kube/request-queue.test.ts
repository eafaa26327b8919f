import assert from 'node:assert/strict';
import { queueLimits, RequestQueue } from '../../src/kube/request-queue.ts';
import { withSharedTicks } from '../../src/util/clock.ts';
import { manualTime } from './support.ts';

const { places, placeMs, maxConcurrency } = queueLimits;

function laneWith(count) {
  const time = manualTime();
  const queue = new RequestQueue(time);
  const sent = [];
  const call = () => new Promise((resolve, reject) => sent.push({ resolve, reject }));
  const results = Array.from({ length: count }, () => queue.run(call).catch(String));
  return { time, queue, sent, results };
}

describe('a lane', () => {
  it('sends a few calls at a time, and the next when one ends either way', async () => {
    const { time, sent, results } = laneWith(places + 3);
    await time.advance(0);
    assert.equal(sent.length, places);
    sent[0].resolve('answer');
    sent[1].reject(new Error('refusal'));
    assert.deepEqual(await Promise.all(results.slice(0, 2)), ['answer', 'Error: refusal']);
    await time.advance(0);
    assert.equal(sent.length, places + 2);
  });

  it('lets calls past those that hang, up to its bound on connections', async () => {
    const { time, sent } = laneWith(2 * maxConcurrency);
    await time.advance(placeMs);
    assert.equal(sent.length, 2 * places);
    await time.advance(100 * placeMs);
    assert.equal(sent.length, maxConcurrency);
    sent[0].resolve();
    await time.advance(0);
    assert.equal(sent.length, maxConcurrency + 1);
  });

  it('is backed up only while more calls wait than it sends at a time', async () => {
    const { time, queue, sent } = laneWith(2 * places + 1);
    await time.advance(0);
    assert.equal(queue.isBackedUp, true);
    sent[0].resolve();
    await time.advance(0);
    assert.equal(queue.isBackedUp, false);
  });
});

describe('shared ticks', () => {
  it('end long waits together and never early, and leave short ones alone', async () => {
    const time = manualTime();
    await time.advance(30);
    const ends = [];
    for (const ms of [20, 14_990, 15_100, 15_300]) withSharedTicks(time).after(ms, () => ends.push(time.elapsed()));
    await time.advance(20_000);
    assert.deepEqual(ends, [50, 15_250, 15_250, 15_500]);
  });
});
