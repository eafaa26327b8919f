import { setup } from 'xstate';
import * as moveGuards from '../application/guards/move.ts';
import * as releaseGuards from '../application/guards/release.ts';
import { announce, on, type Pace, type Signal, updates } from '../application/setup.ts';
import { failRelease, goLive, move, next } from '../application/states/shared.ts';
import type { Situation } from '../model/context.ts';
import type { Announcement } from '../model/effect.ts';
import { asGuards } from '../model/xstate.ts';
import * as guards from './guards.ts';

const giveWay = [
  { guard: 'candidateIsOutdated', target: next, actions: 'supersedeCandidate' },
  { guard: 'abortIsAsked', target: next, actions: failRelease('aborted') },
] as const;

/** The life of a cluster with no job of its own. It shares the application's memory, guards and updates. */
export const sessionMachine = setup({
  types: { context: {} as Situation, input: {} as Situation, events: {} as Signal, tags: {} as Pace },
  guards: asGuards({ ...moveGuards, ...releaseGuards, ...guards }),
  actions: {
    ...updates,
    releaseResource: (): void => {},
    announce: (_args: unknown, _announcement: Announcement | undefined): void => {},
  },
}).createMachine({
  id: 'session',
  context: ({ input }) => input,
  initial: 'New',
  on: { deleted: '#Deleting' },
  states: {
    New: { description: 'Not looked at yet', on: { observed: next } },
    Next: {
      id: 'next',
      always: [
        {
          guard: 'resizeIsWanted',
          target: 'Running',
          actions: ['beginRescale', 'makeCandidateLive', 'markLiveDeployed', announce('resize')],
        },
        { guard: 'releaseIsWanted', target: 'Updating', actions: 'supersedeCandidate' },
        { ...move, target: 'ClusterStarting' },
        { guard: 'specIsNotDeployed', target: 'DeployFailed' },
        { target: 'Running' },
      ],
    },
    Updating: {
      description: 'Pinning the spec and creating its cluster',
      entry: ['beginRelease', announce('clusterCreation')],
      on: { observed: 'ClusterStarting' },
    },
    ClusterStarting: {
      description: 'Waiting for the new JobManager to answer',
      entry: on('allow', 'clusterStartMs'),
      on: {
        observed: [
          ...giveWay,
          { guard: 'trialHasPassed', target: 'Savepointing' },
          { guard: 'candidateIsUp', target: next, actions: goLive },
          {
            guard: 'clusterFailsWithNoWayBack',
            target: next,
            actions: [on('recordFailure', 'cluster'), announce('failure')],
          },
          { guard: 'candidateIsRuledOut', target: next, actions: failRelease('cluster') },
        ],
      },
    },
    Savepointing: {
      description: 'Waiting for its session jobs to stop, before the cluster is replaced',
      entry: on('allow', 'commitMs'),
      on: { observed: [...giveWay, { guard: 'guestsHaveLeft', target: 'ClusterStarting', actions: 'endTrial' }] },
    },
    Running: {
      description: 'The spec is deployed',
      tags: 'resting',
      entry: ['clearDeadline', 'supersedeCandidate', 'forgetFailureOfOtherSpec', 'reviveLive'],
      on: {
        observed: [
          { guard: 'specIsNotDeployed', target: next },
          { guard: 'moveIsWanted', target: next },
        ],
      },
    },
    DeployFailed: {
      description: 'The spec is not what runs, and is not tried again until it changes or a retry is asked for',
      tags: 'resting',
      entry: ['clearDeadline', 'reviveUnlessReplaced'],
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
          on: { observed: { guard: 'nothingHoldsDeletion', target: 'released' } },
        },
        released: {
          description: 'Letting the resource go',
          entry: ['clearDeadline', 'releaseResource'],
          on: { observed: { actions: 'releaseResource' } },
        },
      },
    },
  },
});
