// The autoscaler's arithmetic, on graphs that the simulation's model does not have.
import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { assess } from '../../machines/autoscaler/assessment.ts';
import { ageOf, windowOf, withSample } from '../../machines/autoscaler/samples.ts';
import { timingsOf } from '../../machines/autoscaler/timings.ts';
import { sizesOf } from '../../machines/model/sizes.ts';

const usual = {
  adviceOnly: false,
  minParallelism: 1,
  maxParallelism: 200,
  utilisation: { target: 0.5 },
  taskSlots: 2,
  catchUpMs: 0,
};

/** Each vertex is its inputs, and its rates over one minute. */
function sizesFor(vertices, { capacities, ...changes } = {}) {
  const policy = { ...usual, ...changes };
  const entries = Object.entries(vertices);
  const graph = entries.map(
    ([id, { from = [], strategy = 'REBALANCE', parallelism = 2, maxParallelism = 128, partitions }]) => {
      return {
        id,
        name: id,
        parallelism,
        maxParallelism,
        partitions,
        inputs: from.map((input) => ({ id: input, strategy })),
      };
    },
  );
  const sample = (seconds) =>
    Object.fromEntries(
      entries.map(([id, { input = 100, output = input, busy = 0.5, growth, backlog = 0, skew }]) => {
        const times = {
          clockMs: seconds * 1000,
          busyMs: Number.isNaN(busy) ? undefined : busy * seconds * 1000,
          backPressuredMs: growth ? 600 * seconds : 0,
        };
        return [
          id,
          {
            ...times,
            recordsIn: input * seconds,
            recordsOut: output * seconds,
            skew,
            backlog: backlog + (growth ?? 0) * seconds,
          },
        ];
      }),
    );
  const assessed = assess({ graph, policy, capacities, timings: timingsOf(policy, {}, true) }, [sample(0), sample(60)]);
  return Object.fromEntries(assessed.map(({ rates, recommended }) => [rates.vertex.id, recommended]));
}

describe('the size of a vertex', () => {
  const doubling = { growth: 100, busy: 0.25 };

  it('follows the arrivals at its source through a filter', () => {
    const sizes = sizesFor({ source: { ...doubling, output: 10 }, sink: { from: ['source'], input: 10, busy: 1 } });
    assert.deepEqual(sizes, { source: 2, sink: 8 });
  });

  it('counts only the source that has grown, at a join', () => {
    const sizes = sizesFor({ a: doubling, b: { input: 300 }, join: { from: ['a', 'b'], input: 400, busy: 1 } });
    assert.equal(sizes.join, 5);
  });

  it('follows its own share of a sender with two outputs', () => {
    const sizes = sizesFor({
      source: doubling,
      most: { from: ['source'], input: 90 },
      few: { from: ['source'], input: 10, busy: 0.125 },
    });
    assert.deepEqual([sizes.most, sizes.few], [4, 1]);
  });

  it('is by the back pressure that it causes, if it looks idle', () => {
    assert.equal(sizesFor({ source: doubling, lookup: { from: ['source'], busy: 0.01 } }).lookup, 5);
  });

  it('stays as it is while a hot key is kept up with, and width would gain little', () => {
    const hot = { from: ['source'], strategy: 'HASH', busy: 0.55, skew: { max: 1.66, min: 0.34 } };
    assert.equal(sizesFor({ source: {}, hot }).hot, 2);
  });

  it('stays equal along a FORWARD edge', () => {
    assert.deepEqual(sizesFor({ source: doubling, next: { from: ['source'], strategy: 'FORWARD', busy: 1 } }), {
      source: 8,
      next: 8,
    });
  });

  it('stays as it is with no busy time, when it is busy with no input, and when it is excluded', () => {
    const vertices = {
      source: { ...doubling, busy: NaN },
      stuck: { from: ['source'], input: 0, busy: 1 },
      kept: { from: ['source'], busy: 1 },
    };
    assert.deepEqual(sizesFor(vertices, { excludedVertices: ['kept'] }), { source: 2, stuck: 2, kept: 2 });
  });

  it('is for no more than a vertex that cannot grow lets through', () => {
    const vertices = {
      source: { growth: 900, busy: 0.5 },
      single: { from: ['source'], parallelism: 1, maxParallelism: 1, busy: 1 },
    };
    assert.deepEqual(sizesFor(vertices), { source: 2, single: 1 });
  });

  it('is the least at which the fullest subtask of a source keeps up', () => {
    assert.equal(sizesFor({ source: { partitions: 8, busy: 0.6 } }).source, 3);
    assert.equal(sizesFor({ source: { partitions: 4, busy: 0.6 } }).source, 4);
    assert.equal(sizesFor({ source: { partitions: 8, busy: 0.6 } }, { alignment: 'evenlySpread' }).source, 4);
  });

  it('leaves room to catch up in the time that is asked for', () => {
    const behind = { source: { backlog: 60_000, busy: 1 } };
    assert.deepEqual(
      [600_000, 200_000].map((catchUpMs) => sizesFor(behind, { catchUpMs }).source),
      [5, 9],
    );
  });

  it('goes by the subtask that the aggregator names', () => {
    const uneven = { source: { parallelism: 8, skew: { max: 1.25, min: 0.5 } } };
    assert.deepEqual(
      ['max', 'avg', 'min'].map((aggregator) => sizesFor(uneven, { aggregator }).source),
      [10, 8, 4],
    );
  });

  it('goes by what a source really reads under a backlog, as the settings for that say', () => {
    const slowFetcher = { source: { backlog: 6000, busy: 0.25 } };
    const settings = [{}, { backlogMs: 90_000 }, { switchThreshold: 4 }, { minObservations: 7 }];
    assert.deepEqual(
      settings.map((observedRate) => sizesFor(slowFetcher, { observedRate }).source),
      [4, 1, 1, 1],
    );
  });

  it('allows for what it managed at other sizes, as the settings for that say', () => {
    const source = [
      { parallelism: 2, rate: 100 },
      { parallelism: 4, rate: 100 },
    ];
    const settings = [{}, { isUsed: false }, { minObservations: 3 }, { minCoefficient: 0.8 }];
    assert.deepEqual(
      settings.map((history) => sizesFor({ source: { busy: 1 } }, { history, capacities: { source } }).source),
      [8, 4, 4, 5],
    );
  });

  it('keeps to its bounds and its step, whatever the figures', async () => {
    const share = fc.double({ min: 0, max: 1, noNaN: true });
    const figures = fc.record({
      input: fc.nat(1e6),
      growth: fc.nat(1e6),
      busy: share,
      parallelism: fc.integer({ min: 3, max: 40 }),
    });
    await fc.assert(
      fc.property(figures, figures, (source, sink) => {
        const bounds = { minParallelism: 3, maxParallelism: 40, maxStep: { up: 1, down: 0.5 } };
        const sizes = sizesFor({ source, sink: { ...sink, from: ['source'], strategy: 'HASH' } }, bounds);
        for (const [size, { parallelism }] of [
          [sizes.source, source],
          [sizes.sink, sink],
        ])
          assert.ok(size >= Math.max(3, parallelism / 2) && size <= Math.min(40, 2 * parallelism), `${size}`);
      }),
    );
  });
});

describe('the slots of a job', () => {
  it('are those of the widest vertex of each slot sharing group', () => {
    const graph = [
      { id: 'a', slotGroup: '1' },
      { id: 'b', slotGroup: '1' },
      { id: 'c', slotGroup: '2' },
    ];
    assert.partialDeepStrictEqual(sizesOf(graph, { a: 2, b: 4, c: 3 }, 2), { slots: 7, taskManagers: 4 });
  });
});

describe('the samples that are kept', () => {
  const at = (seconds) => ({ v: { clockMs: seconds * 1000, recordsIn: seconds } });
  const after = (seconds) =>
    Array.from({ length: seconds / 10 }, (_, index) => at(10 * index + 10)).reduce(withSample, []);

  it('stay few for a day, and still give each window to within a half', () => {
    const samples = after(86_400);
    assert.ok(samples.length < 50, `${samples.length}`);
    for (const ms of [20_000, 60_000, 900_000, 3_600_000]) {
      const window = windowOf(samples, ms, 0);
      const covered = ageOf(window.at(-1)) - ageOf(window[0]);
      assert.ok(covered >= ms && covered <= 1.5 * ms, `${covered} for ${ms}`);
    }
  });

  it('take no answer twice, and begin anew after a restart', () => {
    assert.equal(withSample(after(30), at(30)).length, 3);
    assert.deepEqual(withSample(after(30), at(5)), [at(5)]);
  });
});

describe('a backlog that its source reports late', () => {
  // A Kafka source on Flink 1.20, every ten seconds: 100 records a second, and then 300 for a job that manages 190.
  const recorded = [
    { lagMs: 7, recordsIn: 1103, backlog: 0, backPressuredMs: 0 },
    { lagMs: 8, recordsIn: 2116, backlog: 0, backPressuredMs: 0 },
    { lagMs: 7, recordsIn: 3118, backlog: 0, backPressuredMs: 0 },
    { lagMs: 2888, recordsIn: 5283, backlog: 30, backPressuredMs: 6770 },
    { lagMs: 6473, recordsIn: 7235, backlog: 286, backPressuredMs: 16_850 },
    { lagMs: 9764, recordsIn: 9188, backlog: 632, backPressuredMs: 26_910 },
  ];
  const backlogs = (change = () => ({})) =>
    recorded
      .map((each, index) => ({ v: { ...each, clockMs: 10_040 * (index + 1), ...change(each, index) } }))
      .reduce(withSample, [])
      .map(({ v }) => v.backlog);
  const asReported = recorded.map(({ backlog }) => backlog);

  it('is found from the age of the records, to within a sixth', () => {
    for (const [index, real] of [1035, 2083, 3130].entries())
      assert.ok(Math.abs(backlogs()[3 + index] / real - 1) < 1 / 6, backlogs().join());
  });

  it('is found just after a restart too', () => {
    const samples = recorded.slice(2).map((each, index) => ({ v: { ...each, clockMs: 10_040 * (index + 1) } }));
    assert.deepEqual(
      samples.reduce(withSample, []).map(({ v }) => v.backlog),
      backlogs().slice(2),
    );
  });

  it('stays as reported if timestamps are not times of arrival, or if nothing holds the source back', () => {
    assert.deepEqual(
      backlogs(({ lagMs }) => ({ lagMs: lagMs + 5000 })),
      asReported,
    );
    assert.deepEqual(
      backlogs((_, index) => (index === 1 ? { lagMs: 4000 } : {})),
      asReported,
    );
    assert.deepEqual(
      backlogs(() => ({ backPressuredMs: 0 })),
      asReported,
    );
  });

  it('stays as reported in a stall, and after one late record', () => {
    assert.deepEqual(
      backlogs((_, index) => (index > 2 ? { recordsIn: 3120, lagMs: 10_000 * (index - 2) } : {})),
      asReported,
    );
    assert.deepEqual(
      backlogs((_, index) => ({ lagMs: index === 4 ? 30_000 : 7 })),
      asReported,
    );
  });
});
