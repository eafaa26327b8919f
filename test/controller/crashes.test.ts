import assert from 'node:assert/strict';
import { rootExceptions } from '../../src/controller/observe/crashes.ts';
import { classifyError } from '../../src/flink/rest/programs.ts';

const exception = 'java.lang.ClassNotFoundException: no.such.Factory';
const frames = '\tat Main.main(Main.java:1)\n\t... 9 more\n';
const trace = `Caused by: ${exception}\n${frames}`;

/** The pod's status says that its container has just ended. A log that is not given cannot be read. */
async function exceptionWith(logs, message = frames) {
  const log = async (_type, _name, { previous }) => logs[previous ? 'previous' : 'current'] ?? assert.fail('no log');
  const ctx = { ports: { kube: { log } }, cache: { releases: new Map([['v', {}]]) } };
  const container = { name: 'flink', restartCount: 0, state: { terminated: { exitCode: 1, message } } };
  const pod = {
    metadata: { name: 'jm' },
    spec: { containers: [{ name: 'flink' }] },
    status: { containerStatuses: [container] },
  };
  return (await rootExceptions(ctx, { id: 'v' }, { pods: [pod], memo: {} })).get('jm');
}

describe('the root exception of a crash', () => {
  it('is read from the log of the container that ended', async () => {
    assert.equal(await exceptionWith({ current: trace, previous: 'java.io.IOException: older' }), exception);
  });

  it('is found although the kubelet has started the container again before status says so', async () => {
    assert.equal(await exceptionWith({ current: 'Starting', previous: trace }), exception);
    assert.equal(await exceptionWith({ previous: trace }), exception);
  });

  it("is taken from the pod's status if no log has one", async () => {
    assert.equal(await exceptionWith({ current: 'Starting' }, trace), exception);
    assert.equal(await exceptionWith({}), undefined);
  });

  it('is not reported as an empty log if only stack frames are known', () => {
    assert.equal(classifyError(frames, []).message, 'the end of its log names no cause');
  });
});
