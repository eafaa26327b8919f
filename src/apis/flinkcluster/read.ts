import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import type { Reading, RenderOptions, Resource } from '../kind.ts';
import { parse } from '../schema/parse.ts';
import { nameErrors, weighed } from '../shared/field-errors.ts';
import { aboutMode, optionsOf, restTlsFor } from '../shared/options.ts';
import { pinnedDefaults } from '../shared/pods.ts';
import { specErrors, specWarnings } from './checks.ts';
import { nameRule, restartAnnotation } from './names.ts';
import { policyOf, requestsOf } from './policy.ts';
import { type Pinned, planOf } from './revision.ts';
import { specSchema } from './spec.ts';
import { targetOf } from './target.ts';

export function read(resource: Resource, render: RenderOptions): Reading {
  const { metadata, spec: written } = resource;
  const session = !isObject(written) || !written.job;
  const options = optionsOf(metadata);
  const mode = session ? 'Single' : options.policy.mode;
  const { value: spec, errors: shapeErrors } = parse(specSchema, written ?? undefined, ['spec']);
  const pinned: Pinned | undefined = spec && {
    format: 1,
    spec,
    ...compact({ caBundle: options.caBundle, restartNonce: metadata.annotations?.[restartAnnotation] }),
    ...pinnedDefaults(metadata.namespace, render),
  };
  const plan = pinned && planOf(pinned);
  const findings = [
    ...nameErrors(metadata.name, nameRule),
    ...options.errors,
    ...(plan ? specErrors(plan, metadata.name, mode) : shapeErrors),
  ];
  const { errors, warnings } = weighed(findings, render);
  if (mode !== options.policy.mode) warnings.push(aboutMode('has no effect on a session cluster; remove it'));
  const reading = {
    policy: policyOf(resource, { ...options.policy, mode }, plan?.config ?? {}),
    requests: requestsOf(resource),
    session,
    errors,
    warnings: [...warnings, ...(plan ? specWarnings(plan, metadata.name, mode) : [])],
  };
  if (!plan || errors.length > 0) return reading;
  return {
    ...reading,
    valid: { target: targetOf(plan, mode), pinned, restTls: restTlsFor(plan.config, plan.caBundle) },
  };
}
