import { compact } from '../../../util/compact.ts';
import { isObject } from '../../../util/json.ts';
import type { Reading, RenderOptions, Resource } from '../../kind.ts';
import { parse } from '../../schema/parse.ts';
import { nameErrors, weighed } from '../../shared/field-errors.ts';
import { aboutMode, optionsOf, restTlsFor } from '../../shared/options.ts';
import { pinnedDefaults } from '../../shared/pods.ts';
import { flattened } from '../configuration.ts';
import { canaryLabel, deploymentNameRule } from '../names.ts';
import { operatorSettings } from '../operator-keys.ts';
import { jobErrors, jobWarnings, policyOf, requestsOf, salvageJob } from '../policy.ts';
import { withLastNonce } from '../recorded.ts';
import { deploymentSpecSchema } from '../spec.ts';
import { deploymentErrors, deploymentWarnings } from './checks.ts';
import { type Pinned, planOf } from './revision.ts';
import { targetOf } from './target.ts';

export function readDeployment(resource: Resource, render: RenderOptions): Reading {
  const { metadata, spec: written } = resource;
  const session = !isObject(written) || !written.job;
  const options = optionsOf(metadata);
  const mode = session ? 'Single' : options.policy.mode;
  const { value: spec, errors: shapeErrors } = parse(deploymentSpecSchema, written ?? undefined, ['spec']);
  const pinned: Pinned | undefined = spec && {
    format: 1,
    spec: withLastNonce(spec, resource),
    ...compact({ caBundle: options.caBundle }),
    ...pinnedDefaults(metadata.namespace, render),
  };
  const plan = pinned && planOf(pinned);
  const config = plan?.config ?? flattened(isObject(written) && written.flinkConfiguration);
  const { settings, errors: keyErrors } = operatorSettings(config);
  const source = {
    job: salvageJob(written),
    config,
    settings,
    options: { ...options.policy, mode },
    withoutSnapshots: render.withoutSnapshots,
  };
  const { policy, publishing } = policyOf(source);
  const base = { policy, publishing, session, requests: requestsOf(metadata, source.job) };
  if (metadata.labels?.[canaryLabel] === 'true') return { ...base, errors: [], warnings: [] };

  const findings = [
    ...nameErrors(metadata.name, deploymentNameRule),
    ...options.errors,
    ...keyErrors,
    ...(plan
      ? [...deploymentErrors(plan, metadata, mode), ...(session ? [] : jobErrors(source, resource))]
      : shapeErrors),
  ];
  const { errors, warnings } = weighed(findings, render);
  if (mode !== options.policy.mode) warnings.push(aboutMode('has no effect on a session cluster; remove it'));
  if (plan) warnings.push(...deploymentWarnings(plan, mode), ...(session ? [] : jobWarnings(source, plan.version)));
  const reading = { ...base, errors, warnings };
  if (!plan || errors.length > 0) return reading;
  return { ...reading, valid: { target: targetOf(plan, mode), pinned, restTls: restTlsFor(config, plan.caBundle) } };
}
