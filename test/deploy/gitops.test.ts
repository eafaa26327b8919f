import assert from 'node:assert/strict';
import { argoHealth, fluxHealth } from '../../integration/harness/gitops.ts';
import { flinkStateSnapshot } from '../../src/apis/apache/snapshot.ts';
import { kinds } from '../../src/apis/index.ts';

const [application] = kinds({});

function resource(phase, holding, observedGeneration = 2) {
  const conditions = ['Ready', 'Progressing', 'Degraded'].map((type) => ({
    type,
    status: holding.includes(type) ? 'True' : 'False',
    message: `about ${type}`,
    observedGeneration,
  }));
  return { ...application.type, metadata: { generation: 2 }, status: { phase, observedGeneration, conditions } };
}

describe('the health checks for Argo CD and Flux', () => {
  const cases = {
    'a resource with no status': [{ metadata: { generation: 1 } }, 'Progressing', 'inProgress'],
    'Ready for an earlier spec': [resource('Running', ['Ready'], 1), 'Progressing', 'inProgress'],
    'Degraded for an earlier spec': [resource('DeployFailed', ['Degraded'], 1), 'Progressing', 'inProgress'],
    'a release under way': [resource('Savepointing', ['Progressing']), 'Progressing', 'inProgress'],
    'a cure under way': [resource('ClusterStarting', ['Progressing', 'Degraded']), 'Progressing', 'inProgress'],
    'a running job': [resource('Running', ['Ready']), 'Healthy', 'current'],
    'a failing job': [resource('Running', ['Degraded']), 'Degraded', 'failed'],
    'a failed release': [resource('DeployFailed', ['Degraded']), 'Degraded', 'failed'],
    'a recovery': [resource('Recovering', ['Progressing', 'Degraded']), 'Degraded', 'failed'],
    'a candidate beside the live job': [resource('DualRunning', []), 'Suspended', 'inProgress'],
  };
  for (const [title, [object, argo, flux]] of Object.entries(cases)) {
    it(`take ${title} for ${argo} and ${flux}`, async () => {
      for (const { type } of kinds({})) {
        const each = { ...object, ...type };
        assert.deepEqual([(await argoHealth(each)).status, fluxHealth(each)], [argo, flux], type.kind);
      }
    });
  }

  for (const [state, argo, flux] of [
    ['IN_PROGRESS', 'Progressing', 'inProgress'],
    ['COMPLETED', 'Healthy', 'current'],
    ['ABANDONED', 'Degraded', 'failed'],
  ]) {
    it(`take a snapshot that is ${state} for ${argo} and ${flux}`, async () => {
      const snapshot = { ...flinkStateSnapshot.type, status: { state } };
      assert.deepEqual([(await argoHealth(snapshot)).status, fluxHealth(snapshot)], [argo, flux]);
    });
  }

  it('show the cause in Argo CD', async () => {
    assert.equal((await argoHealth(resource('DeployFailed', ['Degraded']))).message, 'about Degraded');
  });
});
