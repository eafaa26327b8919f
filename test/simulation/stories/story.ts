import type { Outcome } from '../oracles/ending.ts';
import type { Step, Story } from '../play.ts';
import { releaseOf, settings } from '../releases.ts';
import type { Stage } from '../stage.ts';

/** A story with a point. It must pass through each state that it waits for, and end as it says. */
export interface DirectedStory extends Omit<Story, 'seed'> {
  title: string;
  outcomes: Outcome[];
  /** What each job started from, in order. */
  starts?: string;
  /** No random story is drawn from it. */
  fixed?: boolean;
  check?: (stage: Stage) => void;
}

/** Outlasts the story, so the fault ends with it. */
export const long = 300_000;

export const updating: Step[] = ['Running', ['release', 'good']];
export const overlapping: Step[] = [...updating, 'DualRunning.gating'];

export const blueGreen = { deploymentMode: 'BlueGreen' };
export const bounded = (records: number) => ({ ...releaseOf('good', 0), programArgs: `--finish-after ${records}` });
export const withSettings = (...names: (keyof typeof settings)[]) => ({
  flinkConfig: Object.assign({}, ...names.map((name) => settings[name])),
});

export const uncancellableBadRelease: Story['steps'] = [
  'Running',
  ['trouble', 'stuckCancel', long],
  ['release', 'failingJob'],
  'RollingBack.halting.fencing',
  'RollingBack.restoring',
];
