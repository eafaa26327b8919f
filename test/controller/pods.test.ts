import assert from 'node:assert/strict';
import { blockedBy, jobManagerProcesses } from '../../src/controller/context/pods.ts';
import { podProblemOf } from '../../src/controller/observe/pod-problems.ts';

const created = Date.UTC(2030, 0);

function pod(containers, { name = 'jm', status = {}, metadata = {} } = {}) {
  const labels = { 'flink.k8s.io/role': 'jobmanager' };
  const containerStatuses = containers.map((container) => ({ name: 'jobmanager', restartCount: 0, ...container }));
  return {
    metadata: { name, uid: name, labels, creationTimestamp: new Date(created).toISOString(), ...metadata },
    status: { podIP: '127.0.0.1', containerStatuses, ...status },
  };
}
const up = { state: { running: {} }, ready: true };
const waiting = (reason, message = '') => ({ state: { waiting: { reason, message } } });
const tokens = (...pods) => jobManagerProcesses(pods).map(({ token }) => token);

describe('a pod that holds up a job', () => {
  const lost = { conditions: [{ type: 'Ready', status: 'False' }] };

  it('is blamed on its node only if it is being deleted, or that node is lost', () => {
    assert.match(blockedBy(pod([up])).message, /^pod jm is not being deleted; .* delete the workload that owns it$/);
    assert.match(blockedBy(pod([up], { metadata: { deletionTimestamp: 'x' } })).message, /kubectl delete node/);
    assert.match(blockedBy(pod([up], { status: lost })).message, /kubectl delete node/);
  });
});

describe('JobManager processes', () => {
  it('differ after a restart of the container, but not after one of a sidecar', () => {
    assert.deepEqual(tokens(pod([{ ...up, restartCount: 1 }])), ['jm/1']);
    assert.deepEqual(tokens(pod([{ ...up, name: 'istio-proxy', restartCount: 7 }, up])), ['jm/0']);
  });

  it('leave out a pod that is waiting or being deleted', () => {
    assert.deepEqual(
      tokens(pod([waiting('ContainerCreating')]), pod([up], { metadata: { deletionTimestamp: 'x' } })),
      [],
    );
  });

  it('put a ready one first', () => {
    assert.deepEqual(tokens(pod([{ ...up, ready: false }], { name: 'a' }), pod([up], { name: 'b' })), ['b/0', 'a/0']);
  });
});

describe("a cluster's trouble", () => {
  const crash = (restartCount) => ({
    ...waiting('CrashLoopBackOff'),
    restartCount,
    lastState: { terminated: { exitCode: 137, reason: 'OOMKilled' } },
  });
  const unschedulable = { conditions: [{ type: 'PodScheduled', status: 'False', message: 'no room' }] };
  const cases = [
    ['a tag that does not exist', pod([waiting('ErrImagePull', 'x:1: not found')]), 'ImageUnavailable', true, true],
    ['a registry that does not answer', pod([waiting('ImagePullBackOff', 'timeout')]), 'ImageUnavailable', false, true],
    ['a missing Secret', pod([waiting('CreateContainerConfigError')]), 'ContainerNotCreated', false, true],
    ['one crash', pod([crash(0)]), 'PodCrashing', false, false],
    ['repeated crashes', pod([crash(2)]), 'PodCrashing', true, true],
    ['a full cluster', pod([], { status: unschedulable }), 'Unschedulable', false, false],
  ];
  for (const [what, troubled, reason, atOnce, inAMinute] of cases) {
    it(`is ${reason} for ${what}, and ${atOnce ? 'definite' : inAMinute ? 'definite if it lasts' : 'not definite'}`, () => {
      const [early, late] = [created, created + 60_000].map((now) => podProblemOf([troubled], [], now));
      assert.deepEqual([early.reason, early.definite, late.definite], [reason, atOnce, inAMinute]);
    });
  }

  it('is none for a slow pull or an init container that has done its work', () => {
    const initContainerStatuses = [{ name: 'init', restartCount: 3, state: { terminated: { exitCode: 0 } } }];
    assert.equal(
      podProblemOf([pod([waiting('PodInitializing')], { status: { initContainerStatuses } })], [], Infinity),
      undefined,
    );
  });
});
