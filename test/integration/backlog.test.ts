import assert from 'node:assert/strict';
import { backlogAt, startsOf } from '../../integration/ledger/backlog.ts';

const worked = (width, ...pairs) => pairs.map(([time, number]) => ({ time, number, width }));

describe('the backlog of a job', () => {
  it('is what was fed less what has passed, and rises again when the job goes back', () => {
    const fed = [
      { time: 0, count: 4 },
      { time: 20, count: 10 },
    ];
    const work = worked(1, [1, 0], [2, 2], [3, 1], [21, 4], [31, 2]);
    assert.deepEqual(backlogAt([0, 10, 25, 40], fed, work, 2), [4, 1, 6, 7]);
  });
});

describe("the starts of a job's tasks", () => {
  it('join the subtasks that ran together, and have the pause before each', () => {
    const subtasks = [worked(2, [52, 3], [80, 5]), worked(1, [0, 0], [10, 1]), [], worked(2, [50, 2], [70, 4])];
    assert.deepEqual(startsOf(subtasks), [
      { time: 0, width: 1 },
      { time: 50, width: 2, downtimeMs: 40 },
    ]);
  });
});
