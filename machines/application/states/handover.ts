import { application } from '../setup.ts';
import { next } from './shared.ts';

/** The old job is over. A candidate that is outdated by now still starts: it is the quickest way to a running job. */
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
