import { announce, application } from '../setup.ts';

export const Updating = application.createStateConfig({
  id: 'Updating',
  description: 'Pinning the spec and creating its cluster',
  entry: ['reviveBlockedLive', 'beginRelease', announce('clusterCreation')],
  on: { observed: '#ClusterStarting' },
});
