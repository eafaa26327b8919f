import { application } from '../setup.ts';
import { next } from './shared.ts';

/**
 * Chooses what follows once the old job has ended. A candidate that is outdated by now still starts, since it is the
 * quickest way to a running job.
 */
export const Handover = application.createStateConfig({
  id: 'handover',
  tags: 'choice',
  always: [
    { guard: 'noJobToStart', target: next, actions: 'supersedeCandidate' },
    { guard: 'candidateAwaitsState', target: next },
    { guard: 'abortIsAsked', target: '#RollingBack.concluding' },
    { guard: 'candidateHasPreflightPod', target: '#Submitting', actions: ['replacePreflightPod', 'handOverState'] },
    { target: '#Submitting', actions: 'handOverState' },
  ],
});
