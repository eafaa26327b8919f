import assert from 'node:assert/strict';
import { embeddedFacts, hasNeverStarted, refusalIn } from '../../src/controller/observe/launch.ts';
import { identityAndStatus, sizeAndStatus } from '../../src/kube/trim.ts';

const podWith = (labels, container) =>
  identityAndStatus({ metadata: { name: 'pod', uid: 'u', labels }, status: { containerStatuses: [container] } });

describe('the pods that start a job', () => {
  it('have done nothing if their container was never made, though the kubelet calls it terminated', () => {
    const state = { terminated: { reason: 'ContainerStatusUnknown', exitCode: 137 } };
    const untouched = (more) =>
      hasNeverStarted([podWith({ 'flink.k8s.io/role': 'jobmanager' }, { name: 'jobmanager', state, ...more })], []);
    assert.deepEqual([{}, { containerID: 'containerd://1' }, { lastState: state }].map(untouched), [
      true,
      false,
      false,
    ]);
  });

  it('will not come if their Job has failed, as the cache keeps it', () => {
    const metadata = { name: 'job', labels: { 'flink.k8s.io/role': 'jobmanager' } };
    const factsWith = (type) =>
      embeddedFacts([], [sizeAndStatus({ metadata, status: { conditions: [{ type, status: 'True' }] } })], []);
    assert.deepEqual(factsWith('Failed'), { neverStarted: false, exhausted: true });
    assert.deepEqual(factsWith('Suspended'), { neverStarted: true, held: false });
  });

  it('have their root exception told, though all that status keeps of the log is a stack trace', () => {
    const terminated = { exitCode: 1, message: '\tat org.apache.flink.Some.method(Some.java:1)' };
    const pods = [podWith({ 'flink.k8s.io/role': 'jobmanager' }, { name: 'main', state: { terminated } })];
    const exceptions = new Map([[pods[0].metadata.name, 'java.io.IOException: no store']]);
    const { message } = refusalIn(pods, { launch: 'embedded' }, { id: 'j' }, { args: [], isListed: false, exceptions });
    assert.match(message, /exited with code 1: java\.io\.IOException: no store/);
  });

  it('are not blamed for the failure of a job that they submitted', () => {
    const labels = { 'flink.k8s.io/role': 'submitter', 'flink.k8s.io/job': 'j' };
    const pods = [podWith(labels, { name: 'main', state: { terminated: { exitCode: 0, reason: 'Completed' } } })];
    const refusal = (isListed) => refusalIn(pods, { launch: 'submitter' }, { id: 'j' }, { args: [], isListed });
    assert.equal(refusal(true), undefined);
    assert.match(refusal(false).message, /exited with code 0/);
  });
});
