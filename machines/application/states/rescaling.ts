import { application, emitEvent, withParams } from '../setup.ts';
import { failRelease, goLive, next } from './shared.ts';

const stopAndResubmit = '#ClusterStarting.cleared';

export const Rescaling = application.createStateConfig({
  id: 'Rescaling',
  tags: ['needsLive', 'needsCandidate'],
  initial: 'growing',
  states: {
    growing: {
      description: 'Waiting for the cluster to have slots for the new parallelism',
      entry: 'setClusterStartDeadline',
      on: {
        observed: [
          { guard: 'rescaleIsOff', target: next, actions: 'supersedeCandidate' },
          { guard: 'abortIsAsked', target: next, actions: failRelease('aborted') },
          { guard: 'checkFoundUnstableIds', target: next, actions: ['markLiveIdsUnstable', 'supersedeCandidate'] },
          { guard: 'clusterFitsResize', target: 'checkpointing' },
          { guard: 'jobMayAdapt', target: 'adapting' },
          { guard: 'clusterHasGrown', target: stopAndResubmit },
          { guard: 'candidateClusterFailed', target: next, actions: failRelease('cluster') },
          { guard: 'rescaleNeedsPlan', actions: withParams('planJob', 'candidate') },
        ],
      },
    },
    checkpointing: {
      description: 'Waiting for a checkpoint, from which the job goes on at its new sizes',
      entry: [
        'requestLastCheckpoint',
        withParams('setDeadline', 'jobManagerTimeoutMs'),
        withParams('takeCheckpoint', 'live'),
      ],
      on: {
        observed: [
          { guard: 'rescaleIsOff', target: next, actions: 'supersedeCandidate' },
          { guard: 'resizeNeedsNoNewerCheckpoint', target: 'adapting' },
          { actions: withParams('takeCheckpoint', 'live') },
        ],
      },
    },
    // Flink may have the new requirements already, so an edit or an abort waits for the outcome.
    adapting: {
      description: 'Waiting for the job to adapt to its new parallelism',
      tags: 'rescalesInPlace',
      entry: [withParams('setDeadline', 'jobStartMs'), withParams('rescaleJob', 'candidate')],
      on: {
        observed: [
          { guard: 'jobToRescaleIsOver', target: next, actions: 'supersedeCandidate' },
          { guard: 'jobHasAdapted', target: next, actions: ['takeOverJob', ...goLive] },
          { guard: 'resizeWasRefused', target: next, actions: ['recordRefusedResize', 'dropCandidate'] },
          // Flink has the new sizes by now, so they are recorded as the live ones, for the autoscaler to undo.
          {
            guard: 'resizeTimedOut',
            target: next,
            actions: ['recordResizeTimeout', 'takeOverJob', 'makeCandidateLive'],
          },
          { guard: 'jobWillNotAdapt', target: stopAndResubmit, actions: emitEvent('noAdaptation') },
          // Flink 2 waits for a checkpoint before it resizes.
          {
            guard: 'candidateResizes',
            actions: [withParams('rescaleJob', 'candidate'), withParams('takeCheckpoint', 'live')],
          },
          { actions: withParams('rescaleJob', 'candidate') },
        ],
      },
    },
  },
});
