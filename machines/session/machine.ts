import { setup } from 'xstate';
import * as moveGuards from '../application/guards/move.ts';
import * as releaseGuards from '../application/guards/release.ts';
import { emitEvent, type MachineEvent, memoryActions, withParams } from '../application/setup.ts';
import { failRelease, goLive, move, next } from '../application/states/shared.ts';
import type { MachineContext } from '../model/context.ts';
import type { KubeEvent } from '../model/effect.ts';
import type { Tag } from '../model/tags.ts';
import { asGuards } from '../model/xstate.ts';
import * as guards from './guards.ts';

const dropOrAbort = [
  { guard: 'candidateIsOutdated', target: next, actions: 'supersedeCandidate' },
  { guard: 'abortIsAsked', target: next, actions: failRelease('aborted') },
] as const;

/** The life of a session cluster. It shares the application's memory, guards and actions. */
export const sessionMachine = setup({
  types: { context: {} as MachineContext, input: {} as MachineContext, events: {} as MachineEvent, tags: {} as Tag },
  guards: asGuards({ ...moveGuards, ...releaseGuards, ...guards }),
  actions: {
    ...memoryActions,
    removeFinalizer: (): void => {},
    emitEvent: (_args: unknown, _announcement: KubeEvent | undefined): void => {},
  },
}).createMachine({
  id: 'session',
  context: ({ input }) => input,
  initial: 'New',
  on: { deleted: '#Deleting' },
  states: {
    New: { description: 'Not reconciled yet', on: { observed: next } },
    Next: {
      id: 'next',
      tags: 'choice',
      always: [
        {
          guard: 'resizeIsWanted',
          target: 'Running',
          actions: ['beginRescale', 'makeCandidateLive', 'markLiveDeployed', emitEvent('resize')],
        },
        { guard: 'releaseIsWanted', target: 'Updating', actions: 'supersedeCandidate' },
        { ...move, target: 'ClusterStarting' },
        { guard: 'specIsNotDeployed', target: 'DeployFailed' },
        { target: 'Running' },
      ],
    },
    Updating: {
      description: 'Saving the spec as a ControllerRevision, and creating its cluster',
      entry: ['beginRelease', emitEvent('clusterCreation')],
      on: { observed: 'ClusterStarting' },
    },
    ClusterStarting: {
      description: 'Waiting for the new JobManager to answer',
      entry: withParams('setDeadline', 'clusterStartMs'),
      on: {
        observed: [
          ...dropOrAbort,
          { guard: 'preflightPodPassed', target: 'Savepointing' },
          { guard: 'candidateIsUp', target: next, actions: goLive },
          {
            guard: 'clusterFailsWithoutRollback',
            target: next,
            actions: [withParams('recordFailure', 'cluster'), emitEvent('failure')],
          },
          { guard: 'candidateClusterFailed', target: next, actions: failRelease('cluster') },
        ],
      },
    },
    Savepointing: {
      description: 'Waiting for its session jobs to stop, before the cluster is replaced',
      tags: 'stopsSessionJobs',
      entry: withParams('setDeadline', 'checkpointTimeoutMs'),
      on: {
        observed: [
          ...dropOrAbort,
          { guard: 'sessionJobsStopped', target: 'ClusterStarting', actions: 'replacePreflightPod' },
        ],
      },
    },
    Running: {
      description: 'The spec is deployed',
      tags: 'resting',
      entry: ['clearDeadline', 'supersedeCandidate', 'forgetFailureOfOtherSpec', 'recreateLiveCluster'],
      on: {
        observed: [
          { guard: 'specIsNotDeployed', target: next },
          { guard: 'moveIsWanted', target: next },
        ],
      },
    },
    DeployFailed: {
      description: 'The spec is not what runs, and is not tried again until it changes or kubectl flink retry is run',
      tags: 'resting',
      entry: ['clearDeadline', 'recreateClusterUnlessReplaced'],
      on: {
        observed: [
          { guard: 'changeIsDue', target: next },
          { guard: 'specIsDeployed', target: 'Running' },
          { guard: 'failedCandidateCameUp', target: next, actions: goLive },
        ],
      },
    },
    Deleting: {
      id: 'Deleting',
      initial: 'waiting',
      states: {
        waiting: {
          description: 'Waiting for the jobs on the cluster to go',
          tags: 'waitsForUser',
          on: { observed: { guard: 'deletionIsUnblocked', target: 'released' } },
        },
        released: {
          description: 'Removing the finalizer',
          tags: 'removesFinalizer',
          entry: ['clearDeadline', 'removeFinalizer'],
          on: { observed: { actions: 'removeFinalizer' } },
        },
      },
    },
  },
});
