import type { Action } from '../actions.ts';
import { flawOf } from '../releases.ts';
import type { Stage } from '../stage.ts';
import { runsSpec } from './status.ts';

const harmless = ['slowRestores', 'slowCheckpoints', 'passingFailures'];

const isHarmless = ([verb, what]: Action): boolean =>
  verb === 'release' || (verb === 'trouble' && harmless.includes(what));

/** P3: a sound job is not given up for being slow, or for failures that Flink mends. */
export function watchVerdicts(stage: Stage): void {
  stage.events.on('acted', (request) => {
    const job = stage.activeJobs.find(({ id }) => request === `cancel ${id}`);
    const { spec } = stage;
    if (!job || job !== stage.ownJobs.at(-1) || !runsSpec(job, spec) || flawOf(spec)) return;
    // The first action is the first manifest. Any other could be a reason of its own.
    const [first, ...later] = stage.actions.map(({ action }) => action);
    const hasLimits = /blueGreen|tolerated|restoreTimeout|kubernetes\.operator|suspend/.test(JSON.stringify(first));
    if (!hasLimits && later.every(isHarmless))
      stage.violate('P3', `job ${job.id.slice(0, 6)} is sound, and is cancelled`);
  });
}
