import { application, emitEvent } from '../setup.ts';
import { next } from './shared.ts';

export const Suspended = application.createStateConfig({
  id: 'Suspended',
  description: 'The spec suspends the application, so it has no job',
  tags: 'resting',
  entry: ['clearDeadline', 'supersedeCandidate', 'removeSuspendedCluster', emitEvent('suspension')],
  on: {
    observed: [
      // A cluster that was kept is removed first, so that the old job does not start on it only to be stopped for the
      // release.
      { guard: 'releaseIsWanted', target: next, actions: ['removeLiveCluster', emitEvent('resumption')] },
      { guard: 'resumptionIsAsked', target: next, actions: emitEvent('resumption') },
      { guard: 'clusterTtlExpired', actions: 'removeLiveCluster' },
    ],
  },
});
