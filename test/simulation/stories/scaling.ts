import assert from 'node:assert/strict';
import type { Stage } from '../stage.ts';
import { blueGreen, bounded, type DirectedStory, long, withSettings } from './story.ts';

export const inPlace = { scaleMode: 'InPlace' };
export const adaptive = withSettings('adaptive');

export const keptItsCluster = ({ clusters }: Stage): void => assert.equal(clusters.size, 1);

export const scalingStories: DirectedStory[] = [
  {
    title: 'two rescales in a row keep the Service that the pods know their JobManager by',
    spec: inPlace,
    steps: ['Running', ['scale', 4], 'Rescaling', 'Running', ['scale', 6], 'Rescaling', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop stop',
    check: keptItsCluster,
  },
  {
    title: 'a job that is scaled down starts only once the spare TaskManagers are gone',
    spec: { ...inPlace, parallelism: 6 },
    steps: ['Running', ['scale', 2], 'Submitting.waiting', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
    check: ({ jobs }) => assert.equal(jobs[1]!.failures.count, 0),
  },
  {
    title: 'a rescale that finds no room fails, and leaves the job and its cluster as they were',
    spec: inPlace,
    steps: ['Running', ['trouble', 'noRoom', long], ['scale', 4], 'DeployFailed'],
    outcomes: ['releaseFailed', 'running'],
    starts: 'empty stop',
    check: keptItsCluster,
  },
  {
    title: 'a rescaled job that fails is rolled back with its old parallelism',
    spec: { ...inPlace, ...withSettings('rareCheckpoints') },
    steps: [
      'Running',
      ['scale', 4],
      'Submitting.proving',
      1000,
      ['failJob', 'newest', 'forGood'],
      'RollingBack.restoring',
      'DeployFailed',
    ],
    outcomes: ['releaseFailed', 'running'],
    check: ({ jobs }) =>
      assert.deepEqual(
        jobs.map(({ program }) => program.parallelism),
        [2, 4, 2, 4],
      ),
  },
  {
    title: 'a rescale gives way to a newer parallelism, and to an abort',
    spec: inPlace,
    steps: [
      'Running',
      ['trouble', 'noRoom', long],
      ['scale', 4],
      'Rescaling',
      ['scale', 6],
      5000,
      ['edit', { forceRollback: true }],
      'DeployFailed',
    ],
    outcomes: ['releaseHeld', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'an abort that names the live cluster does not hit a rescale on it',
    spec: inPlace,
    steps: ['Running', ['abort'], ['scale', 4], 'Rescaling', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a rescale with savepoints off waits for the old job to end',
    spec: { ...inPlace, savepointDisabled: true },
    steps: ['Running', ['scale', 4], 'Cancelling', 'Running'],
    outcomes: ['running'],
    starts: 'empty empty',
    check: keptItsCluster,
  },
  {
    title: 'a JobManager that is lost in a rescale takes both versions to a new cluster',
    spec: inPlace,
    steps: [
      'Running',
      ['trouble', 'slowSavepoints', long],
      ['scale', 4],
      'Savepointing',
      1000,
      ['kill', 'jobmanager', 'oldest'],
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that dies while it waits for a checkpoint to rescale from is recovered first',
    spec: { ...inPlace, updateFrom: 'Checkpoint' },
    steps: [
      'Running',
      5000,
      ['trouble', 'failingCheckpoints', 9000],
      ['scale', 4],
      'Savepointing.checkpointing',
      ['failJob', 'oldest', 'forGood'],
      'Recovering',
      'Running',
    ],
    outcomes: ['running'],
  },
  {
    title: 'a job that runs to its end in a rescale is not run again, then or by a later one',
    spec: { ...inPlace, ...bounded(4000), updateFrom: 'Checkpoint' },
    steps: [
      'Running',
      5000,
      ['trouble', 'failingCheckpoints', long],
      4000,
      ['scale', 4],
      'Savepointing.checkpointing',
      'Running',
      ['scale', 1],
    ],
    outcomes: ['finished'],
    starts: 'empty',
  },
  {
    title: 'BlueGreen mode rescales on a new cluster, whatever scaleMode says',
    spec: { ...inPlace, ...blueGreen },
    steps: ['Running', ['scale', 4], 'DualRunning'],
    outcomes: ['awaitsPromotion', 'running'],
    starts: 'empty copy',
  },
  {
    title: 'an adaptive job that is scaled down keeps the TaskManagers that it runs on',
    spec: { ...adaptive, parallelism: 6 },
    steps: ['Running', ['scale', 2], 'Rescaling.adapting', 'Running'],
    outcomes: ['running'],
    starts: 'empty',
    check: ({ jobs }) => assert.equal(jobs[0]!.failures.count, 0),
  },
  {
    title: 'a job that does not adapt is rescaled with a savepoint',
    spec: adaptive,
    steps: ['Running', ['trouble', 'stuckRescale', long], ['scale', 4], 'Savepointing.stopping', 'Running'],
    outcomes: ['running'],
    starts: 'empty stop',
    check: keptItsCluster,
  },
  {
    title: 'a job that dies as it adapts goes on from its checkpoint',
    spec: adaptive,
    steps: [
      'Running',
      5000,
      ['trouble', 'stuckRescale', long],
      ['scale', 4],
      'Rescaling.adapting',
      ['failJob', 'oldest', 'forGood'],
      'Running',
    ],
    outcomes: ['running'],
    check: ({ jobs }) => assert.equal(jobs[1]!.from?.kind, 'checkpoint'),
  },
];
