import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { totalOf, tunedPools } from '../../machines/autoscaler/memory-tuning.ts';
import { isPoolKey, leastHeapOf, networkCostsOf, poolSettings, poolsOf } from '../../src/flink/config/pools.ts';

const mib = 2 ** 20;
const scaled = (pools, factor) =>
  pools && Object.fromEntries(Object.entries(pools).map(([name, size]) => [name, size * factor]));

function tuned({ process = 4096, use = {}, width = 4, strategy = 'HASH', before = 1, config = {}, ...changes } = {}) {
  const tuning = {
    headroom: 0.25,
    maximisesManaged: false,
    compensatesShrinking: true,
    pools: poolsOf(config, process * mib),
    leastHeap: leastHeapOf(config),
    network: networkCostsOf(config),
    ...changes,
  };
  const pools = tunedPools(tuning, {
    graph: [
      { id: 'a', inputs: [] },
      { id: 'b', inputs: [{ id: 'a', strategy }] },
    ],
    taskSlots: 4,
    peakUse: scaled({ heap: 400, managed: 0, metaspace: 80, ...use }, mib),
    from: { taskManagers: before },
    to: { vertices: { a: width, b: width }, taskManagers: Math.ceil(width / 4) },
  });
  return scaled(pools, 1 / mib);
}

describe("a TaskManager's pools", () => {
  it("are those of the example in Flink's own configuration", () => {
    const pools = { heap: 512, managed: 512, network: 128, metaspace: 256, overhead: 192, offHeap: 128 };
    assert.deepEqual(scaled(poolsOf({}, 1728 * mib), 1 / mib), pools);
  });

  it('are read back from their settings as they were written, and those replace only sizes of pools', () => {
    const config = { 'taskmanager.memory.task.off-heap.size': '100m', 'taskmanager.memory.segment-size': '4kb' };
    const pools = scaled(tuned({ config }), mib);
    const settings = poolSettings(pools);
    assert.deepEqual(poolsOf({ ...config, ...settings }, totalOf(pools)), pools);
    assert.ok(Object.keys(settings).every(isPoolKey));
    assert.ok(!Object.keys(config).some(isPoolKey));
  });
});

describe('memory tuning', () => {
  it('fits the heap to its peak, and drops managed memory that is not used', () => {
    assert.deepEqual(tuned(), { heap: 500, managed: 0, network: 16, metaspace: 256, overhead: 410, offHeap: 128 });
  });

  it('keeps managed memory that is used, or gives it all that is left', () => {
    assert.equal(tuned({ use: { managed: 1 } }).managed, 1372);
    assert.equal(totalOf(tuned({ use: { managed: 1 }, maximisesManaged: true })), 4096);
    assert.equal(tuned({ maximisesManaged: true }).managed, 0);
  });

  it('gives a wide shuffle its buffers, and a FORWARD edge few', () => {
    assert.equal(tuned({ width: 508 }).network, 320);
    assert.equal(tuned({ width: 508, strategy: 'FORWARD' }).network, 16);
  });

  it('enlarges the heap as the TaskManagers become fewer, unless that is turned off', () => {
    assert.equal(tuned({ before: 3 }).heap, 1500);
    assert.equal(tuned({ before: 3, compensatesShrinking: false }).heap, 500);
  });

  it('enlarges a metaspace that is nearly full', () => {
    assert.equal(tuned({ use: { metaspace: 240 } }).metaspace, 300);
  });

  it("never exceeds the spec's memory, and never leaves Flink without heap", async () => {
    const cases = fc.record({
      process: fc.integer({ min: 800, max: 65_536 }),
      width: fc.integer({ min: 1, max: 5000 }),
      before: fc.integer({ min: 1, max: 100 }),
      use: fc.record({ heap: fc.nat(65_536), managed: fc.nat(1), metaspace: fc.nat(512) }),
      maximisesManaged: fc.boolean(),
    });
    await fc.assert(
      fc.property(cases, (each) => {
        const pools = tuned(each);
        fc.pre(pools !== undefined);
        assert.ok(totalOf(pools) <= each.process && pools.heap >= 192);
        assert.ok(Object.values(pools).every((size) => Number.isInteger(size) && size >= 0));
      }),
    );
  });
});
