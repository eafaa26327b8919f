import { application, emitEvent } from '../setup.ts';

export const Updating = application.createStateConfig({
  id: 'Updating',
  description: 'Saving the spec as a ControllerRevision, and creating its cluster',
  tags: 'needsCandidate',
  entry: ['recreateClusterIfBlocked', 'beginRelease', emitEvent('clusterCreation')],
  on: { observed: '#ClusterStarting' },
});
