import assert from 'node:assert/strict';
import { exceededQuota } from '../../src/controller/observe/quota.ts';

const pods = (replicas, resources, initContainers = []) => ({
  spec: { replicas, template: { spec: { containers: [{ resources }], initContainers } } },
});
const gib = (count) => ({ requests: { memory: `${count}Gi` } });
const quota = (resource, hard, used, spec = {}) => ({
  metadata: { name: 'team' },
  spec,
  status: { hard: { [resource]: hard }, used: { [resource]: used } },
});
const lack = (limit, coming, going) => exceededQuota([limit], { coming: [coming], going: [going] })?.message;

describe("a namespace's quota", () => {
  const full = quota('requests.memory', '5Gi', '5Gi');

  it('has room for what the old cluster frees, and no more', () => {
    assert.equal(lack(full, pods(4, gib(1)), pods(2, gib(2))), undefined);
    assert.match(lack(full, pods(5, gib(1)), pods(2, gib(2))), /team is 1024Mi short of requests\.memory/);
  });

  it('counts a limit with no request, and the largest init container', () => {
    assert.match(lack(full, pods(1, { limits: { memory: '3Gi' } }), pods(1, gib(1))), /2048Mi short/);
    assert.match(lack(full, pods(1, gib(1), [{ resources: gib(4) }]), pods(1, gib(1))), /3072Mi short/);
  });

  it('counts pods', () => {
    assert.match(lack(quota('pods', '3', '3'), pods(4, {}), pods(2, {})), /2 short of pods/);
  });

  it('is passed over if it has scopes', () => {
    assert.equal(lack(quota('pods', '1', '1', { scopes: ['BestEffort'] }), pods(9, {}), pods(1, {})), undefined);
  });
});
