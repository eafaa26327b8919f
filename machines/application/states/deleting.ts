import { announce, application, on } from '../setup.ts';
import { awaitSavepoint } from './shared.ts';

const job = 'remaining';
const closeAndGoOn = { target: 'choosing', actions: on('closeJob', job) } as const;

/** Takes each job that may still run in turn. The pods go with the resource, by garbage collection. */
export const Deleting = application.createStateConfig({
  id: 'Deleting',
  initial: 'choosing',
  states: {
    choosing: {
      always: [
        { guard: 'nothingIsLeftToStop', target: 'released' },
        { guard: 'savepointIsUnwanted', target: 'cancelling' },
        { target: 'saving', actions: on('askToStop', job) },
      ],
    },
    saving: {
      description: 'Stopping the job with a savepoint',
      entry: [on('allow', 'patienceMs'), announce('stop', job)],
      on: {
        observed: [
          {
            guard: on('stoppedWithSavepoint', job),
            target: 'choosing',
            actions: [announce('stopped', job), on('closeJob', job)],
          },
          { guard: on('jobHasTestified', job), ...closeAndGoOn },
          { guard: on('jobCannotBeSaved', job), ...closeAndGoOn },
          { guard: 'savepointIsUnwanted', target: 'choosing' },
          {
            guard: on('savepointIsHopelessButCheckpointServes', job),
            target: 'cancelling',
            actions: announce('savepointFailure', job),
          },
          { guard: on('savepointFailed', job), target: 'pausing', actions: announce('savepointFailure', job) },
          ...awaitSavepoint(job),
        ],
      },
    },
    pausing: {
      description: 'The savepoint failed and will be tried again; set the delete mode to cancel to go on without one',
      entry: 'pauseBeforeNextSavepoint',
      on: {
        observed: [
          { guard: 'savepointIsUnwanted', target: 'choosing' },
          { guard: 'deadlinePassed', target: 'saving', actions: on('askToStopAgain', job) },
        ],
      },
    },
    cancelling: {
      description: 'Cancelling the job',
      entry: [on('allow', 'cancelMs'), announce('cancel', job)],
      on: {
        observed: [
          { guard: on('jobHasTestified', job), ...closeAndGoOn },
          { guard: 'cancellingIsOfNoUse', ...closeAndGoOn },
          { guard: on('jobIsActive', job), actions: on('cancelJob', job) },
        ],
      },
    },
    released: {
      description: 'Letting the resource go',
      entry: ['clearDeadline', announce('deletion'), 'releaseResource'],
      on: { observed: { actions: 'releaseResource' } },
    },
  },
});
