import assert from 'node:assert/strict';
import { prometheusQuery } from '../../../src/cli/run/prometheus.ts';
import { cleanUp, json, recordingLog, serve } from '../../kube/support.ts';

const data = (resultType, result) => ({ status: 'success', data: { resultType, result } });
const vector = (...values) =>
  data(
    'vector',
    values.map((value) => ({ metric: {}, value: [1, value] })),
  );

async function ask(answer, deadlineMs = 60_000, label = '', promql = 'up{a="b&c"} + 1') {
  const { url, requests } = await serve((_, response) => answer(response));
  const log = recordingLog();
  return { value: await prometheusQuery(`${url}/prefix/`, label, log, deadlineMs)(promql, 'team'), requests, log };
}

describe('a Prometheus query', () => {
  afterEach(cleanUp);

  const confined = {
    'count(up)': 'count(up{ns="team"})',
    'sum by (job) (rate(a{ns="other"}[5m] offset 1m)) / on (job) b':
      'sum by (job) (rate(a{ns="team",ns="other"}[5m] offset 1m)) / on (job) b{ns="team"}',
    'max_over_time({__name__=~".+"}[1h:]) or vector(0)': 'max_over_time({ns="team",__name__=~".+"}[1h:]) or vector(0)',
    'label_replace(a{}, "b{", "}", "c", "d")': 'label_replace(a{ns="team",}, "b{", "}", "c", "d")',
    'a # note\ror b': 'a{ns="team"} # note\nor b{ns="team"}',
  };
  for (const [written, sent] of Object.entries(confined)) {
    it(`reads only its own namespace's series for ${JSON.stringify(written)}`, async () => {
      const { requests } = await ask((response) => json(response, 200, vector()), undefined, 'ns', written);
      assert.equal(requests[0].query.query, sent);
    });
  }

  it('is not sent if its selectors cannot be told', async () => {
    const { requests, log } = await ask((response) => response.end(), undefined, 'ns', '{a="b" or c="d"}');
    assert.deepEqual(requests, []);
    assert.match(log.lines[0].error, /not PromQL at character/);
  });

  it('is sent as it was written, if no label confines it', async () => {
    const { requests } = await ask((response) => json(response, 200, vector()));
    assert.partialDeepStrictEqual(requests[0], { path: '/prefix/api/v1/query', query: { query: 'up{a="b&c"} + 1' } });
  });

  for (const [what, body, expected] of [
    ['one sample', vector('0'), 0],
    ['a scalar', data('scalar', [1, '2.5']), 2.5],
    ['no sample', vector()],
    ['two samples', vector('1', '1')],
    ['NaN', vector('NaN')],
    ['infinity', vector('+Inf')],
    ['a string', data('string', [1, '1'])],
  ] as const) {
    it(`gives ${expected} for ${what}`, async () => {
      assert.equal((await ask((response) => json(response, 200, body))).value, expected);
    });
  }

  for (const [what, answer, cause, deadlineMs] of [
    ['an error', (response) => json(response, 503, vector('1')), /HTTP 503/],
    ['a redirect', (response) => response.writeHead(302, { location: '/other' }).end(), /HTTP 302/],
    ['an endless reply', (response) => response.write(' '.repeat(300_000)), /too large/],
    ['silence', () => {}, /Timeout/, 20],
  ] as const) {
    it(`gives no value and logs the cause after ${what}`, async () => {
      const { value, log } = await ask(answer, deadlineMs);
      assert.equal(value, undefined);
      assert.match(log.lines[0].error, cause);
    });
  }
});
