// What `kubectl flink diff` says of an edit is compared with what the operator then does to the model's jobs.
import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { applicationOf } from '../../src/cli/plugin/application.ts';
import { type Forecast, forecast } from '../../src/cli/plugin/forecast.ts';
import { type Action, perform } from './actions.ts';
import { dialects } from './dialects/index.ts';
import type { Job } from './model/job.ts';
import { baseSpec, name, releaseOf, settings } from './releases.ts';
import { Stage } from './stage.ts';

type Script = (Action | string)[];

const missingClass = releaseOf('missingClass', 0).entryClass;

const starts: Record<string, { spec?: object; script?: Script }> = {
  'a job that runs': {},
  'a stateless job': { spec: { savepointDisabled: true } },
  'a job that is updated from a checkpoint': { spec: { updateFrom: 'Checkpoint' } },
  'an adaptive job': { spec: { flinkConfig: settings.adaptive } },
  'an adaptive job with no pre-flight check': { spec: { flinkConfig: settings.adaptive, preflight: false } },
  'a job in Dual mode': { spec: { deploymentMode: 'Dual' } },
  'a job in BlueGreen mode': { spec: { deploymentMode: 'BlueGreen' } },
  'a suspended job': { script: [['edit', { suspend: true }], 'Suspended'] },
  'a stateless job that is suspended': {
    spec: { savepointDisabled: true },
    script: [['edit', { suspend: true }], 'Suspended'],
  },
  'a failed release': { script: [['release', 'missingClass'], 'DeployFailed'] },
  'a release that has just begun': { script: [['release', 'good'], 'ClusterStarting'] },
  'a new job that is not stable yet': { script: [['release', 'good'], 'Submitting.proving'] },
};

const edits: Record<string, Action> = {
  'no change': ['edit', {}],
  'a release': ['edit', releaseOf('good', 50)],
  'a release with no state': ['edit', { ...releaseOf('good', 50), savepointDisabled: true }],
  'a rescale': ['edit', { parallelism: 4, entryClass: baseSpec.entryClass }],
  'a restore': ['restore', 'brought'],
  'a suspension': ['edit', { suspend: true }],
  'a resumption': ['edit', { suspend: false }],
};

/** In the forecast's words, and without the id of a job that did not exist when the forecast was made. */
function startOf({ from }: Job, known: { jobs: Job[]; at: number }): Forecast['state'] {
  if (!from) return { kind: 'empty' };
  const isCheckpoint = from.kind === 'checkpoint';
  if (!from.job || (known.jobs.includes(from.job) && !from.job.ranSince(known.at)))
    return { kind: isCheckpoint ? 'checkpoint' : 'savepoint', path: from.path };
  return { kind: isCheckpoint ? 'newCheckpoint' : 'newSavepoint', job: from.job.id };
}

async function compare(stage: Stage, edit: Action): Promise<void> {
  const read = () => applicationOf(stage.dialect.kind, stage.api.get(stage.kindName, name)!, stage.time.now);
  const [before, known] = [read(), { jobs: stage.ownJobs, at: stage.time.now }];
  perform(stage, edit);
  const { action, state, message } = forecast(before, read());
  await stage.pass(100_000);

  const after = read();
  const isReleased = after.context.memory.releases > before.context.memory.releases;
  assert.equal(['Redeploy', 'Rescale'].includes(action), isReleased, action);
  const [was, is] = [before, after].map(({ step }) => step.phase === 'Suspended');
  assert.equal(action === 'Suspend', is && !was, action);
  assert.equal(action === 'Resume', was && !is && !isReleased, action);
  if (action === 'Nothing' || action === 'InPlace') return;
  if (action === 'Suspend') {
    perform(stage, ['edit', { suspend: false }]);
    await stage.pass(100_000);
  }
  const last = stage.ownJobs.at(-1)!;
  const actual = known.jobs.includes(last) ? undefined : startOf(last, known);
  // No forecast can know that a class is missing. Such a release must leave the job alone.
  if (isReleased && stage.spec.entryClass === missingClass)
    return assert.deepEqual([after.step.phase, actual], ['DeployFailed', undefined]);
  if (action === 'Suspend')
    assert.equal(message.includes('with a savepoint'), actual?.kind === 'newSavepoint', message);
  if (state && actual) assert.partialDeepStrictEqual(actual, JSON.parse(JSON.stringify(state)));
  else assert.deepEqual(state, actual);
}

describe('the forecast of an edit', () => {
  for (const [kind, dialect] of Object.entries(dialects)) {
    for (const [title, { spec = {}, script = [] }] of Object.entries(starts)) {
      it(`comes true for ${title} (${kind})`, async () => {
        for (const [what, edit] of Object.entries(edits)) {
          const stage = new Stage(1, { timerGrainMs: 500, dialect });
          stage.startOperator();
          for (const step of [['edit', spec], 'Running', ...script] as Script) {
            if (typeof step !== 'string') perform(stage, step);
            else assert.ok(await stage.pass(120_000, () => stage.state.startsWith(step)), `${step} was not reached`);
          }
          await compare(stage, edit).catch((error: Error) => assert.fail(`${what}: ${error.message}`));
        }
      }).timeout(0);
    }
  }
});
