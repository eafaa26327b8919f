import type { Mode, Target } from '../../../machines/vocabulary/desired.ts';
import { isHighlyAvailable } from '../../flink/config.ts';
import { shownUri } from '../../flink/jar-uri.ts';
import { compact } from '../../workload/compact.ts';
import { digest, isObject } from '../../workload/json.ts';
import type { Reading, RenderOptions, Resource } from '../kind.ts';
import { parse } from '../schema/parse.ts';
import { nameErrors, weighed } from '../shared/findings.ts';
import { aboutMode, optionsOf, restTlsFor } from '../shared/options.ts';
import { pinnedDefaults } from '../shared/pods.ts';
import { specErrors, specWarnings } from './checks.ts';
import { normalised, releasedPart } from './fingerprint.ts';
import { nameRule, restartAnnotation } from './names.ts';
import { type Pinned, type Plan, planOf } from './pinned.ts';
import { policyOf, requestsOf } from './policy.ts';
import { launchOf, pythonOf } from './program.ts';
import { parallelismOf, replicasOf, slotsOf } from './settings.ts';
import { specSchema } from './spec.ts';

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

function targetOf(plan: Plan, mode: Mode): Target {
  const { spec, config } = plan;
  const { jarFile = '', className: entryClass = '', args = [] } = spec.job ?? {};
  const [parallelism, workers, launch] = [parallelismOf(plan), replicasOf(spec), launchOf(plan, mode)];
  const shape = digest([normalised(releasedPart(spec)), plan.restartNonce]);
  return {
    fingerprint: digest([shape, workers]),
    shape,
    backdrop: digest([plan.jobDefaults, mode]),
    parallelism,
    workers,
    // A change of replicas alone leaves the job as it is.
    adaptive: spec.job !== undefined,
    highlyAvailable: isHighlyAvailable(config),
    ...(launch && { launch }),
    slots: Math.min(parallelism, workers * slotsOf(plan)),
    engine: `${plan.version.major}.${plan.version.minor}`,
    summary: {
      image: spec.image.name,
      jar: shownUri(jarFile || (pythonOf(spec.job ?? {}).file ?? '')),
      entryClass,
      args: args.join(' '),
    },
  };
}
