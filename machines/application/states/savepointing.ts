import { announce, application, on } from '../setup.ts';
import { awaitSavepoint, failRelease, next } from './shared.ts';

const noSavepoint = [announce('savepointFailure'), 'forgetFailedSavepoint'] as const;
const failForWantOfSavepoint = {
  guard: on('savepointFailed', 'live'),
  target: next,
  actions: [...failRelease('savepoint'), 'forgetFailedSavepoint'],
} as const;

/** While the live job runs on, a release can be dropped at any moment. */
const leaveLiveJobAlone = [
  { guard: on('jobEndedOtherwise', 'live'), target: next },
  { guard: 'candidateIsOutdated', target: next, actions: 'supersedeCandidate' },
  { guard: 'abortIsAsked', target: next, actions: failRelease('aborted') },
] as const;

export const Savepointing = application.createStateConfig({
  id: 'Savepointing',
  initial: 'stopping',
  states: {
    // A stop cannot be called back, so an edit or an abort waits for its outcome.
    stopping: {
      description: 'Stopping the job with a savepoint',
      tags: 'urgent',
      entry: [on('askToStop', 'live'), on('allow', 'patienceMs'), on('takeSavepoint', 'live'), announce('stop')],
      on: {
        observed: [
          {
            guard: on('stoppedWithSavepoint', 'live'),
            target: '#handover',
            actions: [announce('stopped'), on('closeJob', 'live')],
          },
          { guard: on('jobEndedOtherwise', 'live'), target: '#Cancelling' },
          { guard: 'savepointFailedButCheckpointServes', target: '#Cancelling', actions: noSavepoint },
          {
            guard: 'savepointFailedButEmptyIsAllowed',
            target: '#Cancelling',
            actions: ['disposeOfUnsavableState', ...noSavepoint],
          },
          { guard: 'savepointFailedOutsideRelease', target: 'pausing', actions: announce('savepointFailure') },
          failForWantOfSavepoint,
          ...awaitSavepoint('live'),
        ],
      },
    },
    pausing: {
      description:
        'The job runs on, and its savepoint will be tried again; allow a start without state to suspend without one',
      entry: 'pauseBeforeNextSavepoint',
      on: {
        observed: [
          { guard: 'resumptionIsAsked', target: next, actions: 'forgetFailedSavepoint' },
          { guard: 'stopIsWorthRetrying', target: next },
        ],
      },
    },
    checkpointing: {
      description: 'Waiting for the old job to complete a last checkpoint',
      entry: ['askForLastCheckpoint', on('allow', 'commitMs'), on('takeCheckpoint', 'live')],
      on: {
        observed: [
          ...leaveLiveJobAlone,
          { guard: 'lastCheckpointIsTaken', target: '#Cancelling' },
          { guard: 'checkpointIsNoUse', target: 'stopping', actions: announce('noCheckpoint') },
          { actions: on('takeCheckpoint', 'live') },
        ],
      },
    },
    copying: {
      description: 'Taking a savepoint of the live job, which runs on',
      entry: ['askForCopy', on('allow', 'patienceMs'), on('takeSavepoint', 'live'), announce('copy')],
      on: {
        observed: [
          ...leaveLiveJobAlone,
          { guard: on('savepointCompleted', 'live'), target: 'committing', actions: ['copyState', announce('copied')] },
          { guard: 'savepointFailedOnBrokenJob', target: 'stopping', actions: noSavepoint },
          failForWantOfSavepoint,
          ...awaitSavepoint('live'),
        ],
      },
    },
    committing: {
      description: 'Waiting for the live job to complete a checkpoint after its savepoint',
      entry: [on('allow', 'commitMs'), on('takeCheckpoint', 'live')],
      on: {
        observed: [
          ...leaveLiveJobAlone,
          { guard: 'savepointIsCommitted', target: '#Submitting', actions: 'overlap' },
          { guard: 'savepointNeedsRetaking', target: 'copying' },
          { guard: 'deadlinePassed', target: next, actions: failRelease('uncommitted') },
          { actions: on('takeCheckpoint', 'live') },
        ],
      },
    },
  },
});
