import assert from 'node:assert/strict';
import type { Step } from '../play.ts';
import { releaseOf } from '../releases.ts';
import { bounded, type DirectedStory, long, withSettings } from './story.ts';

const failure: Step[] = [['failJob', 'newest', 'forGood'], 'Recovering.halting', 'Recovering.proving', 1000];
const failInARow = (times: number): Step[] => Array.from({ length: times }, () => failure).flat();

export const recoveryStories: DirectedStory[] = [
  {
    title: "the checkpoints that completed after the operator's last look are found",
    steps: ['Running', ['operatorAway', 30000], 20000, ['kill', 'jobmanager', 'oldest']],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a JobManager that is out of reach keeps its job',
    steps: ['Running', ['isolate', 'oldest', 'cutOff', long], 120000],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'no job starts while the pods of a lost node may run the old one',
    steps: [
      'Running',
      ['isolate', 'oldest', 'nodeLost', long],
      ['evict', 'jobmanager', 'oldest'],
      'Recovering.halting.fencing',
      120000,
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a lost TaskManager is left to Flink',
    steps: ['Running', ['kill', 'taskmanager', 'oldest']],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'with high availability a lost JobManager is left to Flink',
    spec: withSettings('highlyAvailable'),
    steps: ['Running', ['kill', 'jobmanager', 'oldest']],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'a JobManager that took a job over is not believed that it has no checkpoint',
    spec: withSettings('highlyAvailable'),
    steps: [
      'Running',
      ['trouble', 'failingCheckpoints', long],
      ['kill', 'jobmanager', 'oldest'],
      8000,
      ['failJob', 'oldest', 'forGood'],
      'Recovering.halting.searching',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that was stopped from outside goes on from that savepoint',
    steps: ['Running', ['stopJob', 'oldest']],
    outcomes: ['running'],
    starts: 'empty stop',
  },
  {
    title: 'a job whose state is gone stays down and says what it needs',
    steps: ['Running', ['kill', 'jobmanager', 'oldest'], ['loseState'], 'Recovering.blocked'],
    outcomes: ['needsState', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'a job goes on once the state store answers again',
    steps: ['Running', ['trouble', 'storeOutage', long], ['kill', 'jobmanager', 'oldest'], 'Recovering.blocked'],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a checkpoint that vanished after its job failed blocks it, with a way out',
    steps: ['Running', ['failJob', 'oldest', 'forGood'], ['loseState'], 'Recovering.blocked'],
    outcomes: ['needsState', 'running'],
    starts: 'empty stop',
  },
  {
    title: 'the spec that names state for a blocked job also says how to restore it, even while it is invalid',
    spec: releaseOf('otherState', 0),
    steps: ['Running', ['kill', 'jobmanager', 'oldest'], ['loseState'], 'Recovering.blocked', ['release', 'invalid']],
    outcomes: ['needsState', 'badReleaseRefused'],
    starts: 'empty stop',
  },
  {
    title: 'restartPolicy Never leaves the job down',
    spec: { restartPolicy: 'Never' },
    steps: ['Running', ['kill', 'jobmanager', 'oldest']],
    outcomes: ['leftDown', 'running'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a job that was left down under an invalid spec is restarted when the policy changes',
    spec: { restartPolicy: 'Never' },
    steps: ['Running', ['release', 'invalid'], 'DeployFailed', ['kill', 'jobmanager', 'oldest']],
    outcomes: ['leftDown', 'badReleaseRefused'],
    starts: 'empty checkpoint',
  },
  {
    title: 'a release need not wait for the pause between restarts',
    steps: [
      'Running',
      ...failInARow(3),
      ['failJob', 'newest', 'forGood'],
      'Recovering.waiting',
      ['release', 'good'],
      'ClusterStarting',
    ],
    outcomes: ['running'],
  },
  {
    title: 'restarts in a row wait longer each time',
    steps: ['Running', ...failInARow(4)],
    outcomes: ['running'],
    check({ jobs }) {
      const gaps = jobs.slice(2).map((job, index) => job.startedAt - jobs[index + 1]!.startedAt);
      assert.ok(gaps[1]! > gaps[0]! && gaps[2]! > gaps[1]! + 2000, gaps.join());
    },
  },
  {
    title: 'a restart that arrives after it was given up is cancelled',
    steps: [
      'Running',
      ['trouble', 'noHelper', 20_000],
      ['trouble', 'stalledMain', 20000],
      ['failJob', 'oldest', 'forGood'],
      'Recovering.proving',
      'Recovering.halting.cancelling',
      ['operatorAway', 7000],
      'Recovering.proving',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint checkpoint',
  },
  {
    title: 'the job is back within seconds of a JobManager that was slow to come',
    steps: [
      'Running',
      ['trouble', 'noRoom', 27000],
      ['kill', 'jobmanager', 'oldest'],
      'Recovering.halting.searching',
      'Running',
    ],
    outcomes: ['running'],
    starts: 'empty checkpoint',
    check: ({ jobs: [, job] }) => assert.ok(job!.startedAt - job!.cluster.jobManagers[0]!.upAt < 3000),
  },
  {
    title: 'a first job that failed is not restarted, even if its cluster had to go',
    spec: { ...releaseOf('failingJob', 0), ...withSettings('highlyAvailable', 'noRestarts') },
    steps: ['Recovering.halting.fencing'],
    outcomes: ['badFirstRelease'],
    starts: 'empty',
  },
  {
    title: 'a finished job is a normal end, whatever becomes of its JobManager',
    spec: bounded(1500),
    steps: ['Running', 40000, ['kill', 'jobmanager', 'oldest']],
    outcomes: ['finished'],
    starts: 'empty',
  },
  {
    title: 'children that were deleted or edited are repaired',
    steps: [
      'Running',
      ['deleteChild', 'Service', 0],
      ['editChild', 'Service', 0],
      ['deleteChild', 'Ingress', 0],
      ['editChild', 'Deployment', 1],
    ],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'a deleted JobManager Deployment costs no state',
    steps: ['Running', ['deleteChild', 'Deployment', 0]],
    outcomes: ['running'],
    starts: 'empty checkpoint',
  },
];
