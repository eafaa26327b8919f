import { announce, application } from '../setup.ts';
import { next } from './shared.ts';

export const Suspended = application.createStateConfig({
  id: 'Suspended',
  description: 'The spec suspends the application, so it has no job',
  tags: 'resting',
  entry: ['clearDeadline', 'supersedeCandidate', 'parkSuspended', announce('suspension')],
  on: {
    observed: [
      // The old job must not start again on a cluster that was kept, only to be stopped for the release.
      { guard: 'releaseIsWanted', target: next, actions: ['parkLive', announce('resumption')] },
      { guard: 'resumptionIsAsked', target: next, actions: announce('resumption') },
      { guard: 'clusterHasServed', actions: 'parkLive' },
    ],
  },
});
