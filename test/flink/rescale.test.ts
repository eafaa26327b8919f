import assert from 'node:assert/strict';
import { CHECK, closeMocksAfterEach, JOB, MAIN, mockJobManager } from './mock-jobmanager.ts';

const program = { jar: 'job.jar', entryClass: '', args: [], parallelism: 4 };
const plan = (parallelism, ship_strategy = 'HASH') => [
  200,
  {
    plan: {
      nodes: [
        { id: 'source', parallelism: 1 },
        { id: 'count', parallelism, inputs: [{ id: 'source', ship_strategy }] },
      ],
    },
  },
];

async function adapt(running, wanted) {
  const replies = {
    'GET /jobs/*/plan': running,
    'POST /jars/*/plan': wanted,
    'PUT /jobs/*/resource-requirements': [200, {}],
  };
  const { jobManager, requests } = await mockJobManager(replies);
  return {
    result: await jobManager.adapt(JOB, program, MAIN, CHECK),
    sent: requests.find(({ line }) => line.startsWith('PUT'))?.json,
  };
}

describe('adapting a job', () => {
  closeMocksAfterEach();

  it('leaves a vertex that has its own parallelism as it is', async () => {
    const bounds = (upperBound) => ({ parallelism: { lowerBound: 1, upperBound } });
    assert.deepEqual(await adapt(plan(1), plan(4)), {
      result: { source: 1, count: 4 },
      sent: { source: bounds(1), count: bounds(4) },
    });
  });

  it('is not tried if the new parallelism gives another graph', async () => {
    assert.deepEqual(await adapt(plan(1, 'FORWARD'), plan(4, 'REBALANCE')), { result: undefined, sent: undefined });
  });
});
