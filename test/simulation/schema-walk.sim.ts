import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { z } from 'zod';
import { labelKeys } from '../../src/apis/flinkapplication/names.ts';
import { specSchema } from '../../src/apis/flinkapplication/spec.ts';
import { canonical } from '../../src/util/json.ts';
import { labels } from '../../src/workload/labels.ts';
import { renderedKinds } from '../../src/workload/object.ts';
import { type Field, fields, fieldsTestedElsewhere, fieldsWithoutEffect, templateHeadings } from './fields.ts';
import { play, type Step } from './play.ts';
import { name } from './releases.ts';
import type { Stage } from './stage.ts';

/** Lists and maps count as one field. */
function fieldsOf(schema: z.core.JSONSchema._JSONSchema, path: string[] = []): string[] {
  const children = Object.entries((typeof schema === 'object' && schema.properties) || {});
  return children.length > 0 ? children.flatMap(([key, child]) => fieldsOf(child, [...path, key])) : [path.join('.')];
}

const nested = (path: string, value: unknown) =>
  path.split(/(?<!-console)\./).reduceRight((inner, key) => ({ [key]: inner }), value) as object;

/** The objects and jobs that are left, without what tells one release from another of the same spec. */
function remains({ api, activeJobs }: Stage): unknown {
  const objects = renderedKinds.flatMap((kind) => api.list(kind, { [labels.application]: name }));
  const texts = objects.map(({ kind, metadata, spec, data }) => {
    const text = canonical([
      kind,
      metadata.name,
      metadata.labels,
      kind === 'Deployment' ? metadata.annotations?.[labelKeys.restartNonce] : metadata.annotations,
      spec ?? data,
    ]);
    return text
      .replaceAll(metadata.labels![labels.owner]!, 'OWNER')
      .replaceAll(/\b[0-9a-f]{8}\b/g, 'ID')
      .replaceAll(/\bblue\b/g, 'green');
  });
  return { objects: texts.sort(), programs: activeJobs.map(({ program }) => program) };
}

/** Deploys with one value, changes to another if there is one, and goes through the field's steps. */
async function trial(path: string, { beside = {}, shownBy = [] }: Field, ...[first, second]: unknown[]) {
  const edit: Step[] = second === undefined ? [] : [['edit', nested(path, second)], 20_000];
  const given: Step[] = first === undefined ? [] : [['edit', nested(path, first)]];
  const acts: string[] = [];
  const prepare = (stage: Stage) =>
    stage.events.on(
      'acted',
      (request) => /^(run|stop|copy|cancel|dispose|delete Deployment) /.test(request) && acts.push(request),
    );
  const { stage, violation, outcomes } = await play(
    { seed: 1, spec: beside, timerGrainMs: 2000, steps: [...given, 20_000, ...edit, ...shownBy] },
    { prepare },
  );
  assert.ifError(violation);
  const conduct = [...new Set(acts)].map((act) =>
    act.replaceAll(/\b([0-9a-f]{32}|[0-9a-f]{8}|[0-9a-f]{6})\b|(?<=[0-9a-f]{6}|chk)-\d+$/g, ''),
  );
  return { end: { outcomes, remains: remains(stage) }, conduct };
}

describe('each field of the spec', () => {
  it('is walked, or is listed as having no effect', () => {
    const walked = [...Object.keys(fields), ...Object.keys(fieldsWithoutEffect)];
    const all = fieldsOf(z.toJSONSchema(specSchema));
    assert.deepEqual(
      walked.sort(),
      all.filter((path) => !fieldsTestedElsewhere.test(path) && !templateHeadings.test(path)).sort(),
    );
  });

  for (const [path, field] of Object.entries(fields)) {
    it(`${path}: setting, changing and removing it has an effect, and leaves no trace of the old value`, async () => {
      const [a, b] = field.values;
      const [absent, freshA, freshB] = [
        await trial(path, field),
        await trial(path, field, a),
        await trial(path, field, b),
      ];
      assert.notDeepEqual(freshA, absent);
      assert.notDeepEqual(freshA, freshB);
      assert.deepEqual((await trial(path, field, undefined, a)).end, freshA.end);
      assert.deepEqual((await trial(path, field, a, b)).end, freshB.end);
      if (!field.required) assert.deepEqual((await trial(path, field, a, null)).end, absent.end);
    });
  }

  // Its values exist only once a release is under way.
  it('tearDownVersionHash: removes the side that it names', async () => {
    for (const [age, survivor] of [
      ['oldest', 1],
      ['newest', 0],
    ] as const) {
      const steps: Step[] = ['Running', ['release', 'good'], 'DualRunning.gating', ['tearDown', age], 'Running'];
      const { stage } = await play({ seed: 1, spec: { deploymentMode: 'BlueGreen' }, steps });
      // A side that was torn down is released anew, from the one that went on.
      const wentOn = stage.jobs[2]?.from?.job ?? stage.activeJobs[0];
      assert.equal(stage.jobs.indexOf(wentOn!), survivor);
    }
  });

  for (const [path, value] of Object.entries(fieldsWithoutEffect)) {
    it(`${path}: has no effect`, async () => {
      const field: Field = { values: [value, value], shownBy: [['release', 'rescaled']] };
      assert.deepEqual(await trial(path, field, undefined, value), await trial(path, field));
    });
  }
});
