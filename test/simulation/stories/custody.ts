import assert from 'node:assert/strict';
import { claimKey, retentionKey } from '../model/program.ts';
import type { Step } from '../play.ts';
import { blueGreen, type DirectedStory, long, withSettings } from './story.ts';

const inMain = `--label 1 --fail-on-first-record --set ${claimKey} CLAIM --set ${retentionKey} DELETE_ON_CANCELLATION`;

/** A savepoint, and a failover before any checkpoint follows it. */
const abandoning: Step[] = [
  'Running',
  ['trouble', 'failingCheckpoints', long],
  ['saveJob', 'newest'],
  2000,
  ['failJob', 'newest', 'once'],
  4000,
];

const endings: Record<string, Step> = {
  'fails for good': ['failJob', 'newest', 'forGood'],
  'loses its JobManager': ['kill', 'jobmanager', 'newest'],
};

/** Which state a job goes on from, and that none of it is deleted on the way. */
export const custodyStories: DirectedStory[] = [
  ...Object.entries(endings).flatMap(([how, step]): DirectedStory[] =>
    [[], [['oldFlink'] as Step]].map((version) => ({
      title: `a job that ${how} after a failover passes over the savepoint before that${version[0] ? ', on Flink 1.15' : ''}`,
      fixed: version.length > 0,
      steps: [...version, ...abandoning, step, 'Recovering.proving'],
      outcomes: ['running'],
      starts: 'empty checkpoint',
    })),
  ),
  {
    title: 'a BlueGreen candidate gets a new savepoint if the live job fails over behind the first',
    spec: blueGreen,
    steps: [
      'Running',
      ['trouble', 'failingCheckpoints', 9000],
      ['release', 'good'],
      'Savepointing.committing',
      ['failJob', 'oldest', 'once'],
      'Savepointing.copying',
    ],
    outcomes: ['awaitsPromotion', 'running'],
    starts: 'empty copy',
  },
  {
    title: 'a job with no checkpoints goes on from its newest savepoint',
    spec: withSettings('noCheckpoints'),
    steps: ['Running', ['saveJob', 'newest'], 2000, ['kill', 'jobmanager', 'newest'], 'Recovering.proving'],
    outcomes: ['running'],
    starts: 'empty copy',
  },
  {
    title: 'a spec that claims state and retains none is still rolled back',
    spec: withSettings('claimed', 'unretained'),
    steps: ['Running', ['release', 'failingJob'], 'RollingBack.restoring'],
    outcomes: ['badReleaseRefused'],
    starts: 'empty stop stop',
  },
  {
    title: 'a main that claims state and retains none is refused beforehand',
    fixed: true,
    steps: ['Running', ['edit', { programArgs: inMain }], 'DeployFailed', ['revert']],
    outcomes: ['running'],
    starts: 'empty',
  },
  {
    title: 'with no pre-flight check such a job is left running, through an abort and a fix',
    fixed: true,
    spec: { preflight: false },
    steps: [
      'Running',
      ['edit', { programArgs: inMain }],
      'Submitting.proving',
      4000,
      ['abort'],
      'DeployFailed',
      ['release', 'good'],
    ],
    outcomes: ['stateAtRisk'],
    starts: 'empty stop',
    check: ({ store, activeJobs: [job] }) => assert.ok(store.has(job!.from!)),
  },
  {
    title: 'a restore of other state replaces that job',
    fixed: true,
    spec: { preflight: false },
    steps: ['Running', ['edit', { programArgs: inMain }], 'DeployFailed', ['release', 'good'], ['restore', 'brought']],
    outcomes: ['running'],
  },
  {
    title: 'a savepoint whose files a claiming job may share outlives its resource',
    dialect: 'native',
    spec: withSettings('claimed'),
    steps: [
      'Running',
      ['snapshot', 'savepoint'],
      15_000,
      ['kill', 'jobmanager', 'newest'],
      'Recovering.proving',
      'Running',
      ['deleteSnapshot', 'oldest'],
    ],
    outcomes: ['running'],
    check: ({ store }) => assert.ok([...store.snapshots.values()].some(({ kind }) => kind === 'copy')),
  },
];
