import type { Mode } from '../../../../machines/index.ts';
import { fitsLegacyFile } from '../../../flink/config/conf-folder.ts';
import { isHighlyAvailable, setting } from '../../../flink/config/config.ts';
import { lackOf, lacks } from '../../../flink/config/features.ts';
import { pathInImage, pythonDriver } from '../../../flink/config/jar-uri.ts';
import { mebibyte } from '../../../flink/config/memory.ts';
import { isBefore } from '../../../flink/config/version.ts';
import { type Role, roles } from '../../../workload/labels.ts';
import { mainContainer } from '../../../workload/pod-template.ts';
import { parseQuantity } from '../../../workload/quantity.ts';
import type { Resource } from '../../kind.ts';
import { at, type FieldErrors, fixableByDefaults } from '../../shared/field-errors.ts';
import { aboutMode, tlsErrors } from '../../shared/options.ts';
import { gracePeriodWarnings } from '../../shared/pods.ts';
import { configurationErrors, configurationWarnings, forFlink, inConfiguration } from '../configuration.ts';
import { deploymentNameRule } from '../names.ts';
import { clusterFileWarnings } from '../operator-files.ts';
import { operatorKeyWarnings } from '../operator-keys.ts';
import { type JobSpec, roleField } from '../spec.ts';
import { argumentWarnings } from './arguments.ts';
import { ingressWarnings } from './ingress.ts';
import { exposureKey, exposureOf, ingressUrl } from './objects.ts';
import { jarOf, type ResolvedSpec } from './revision.ts';
import { artifactsKey } from './settings.ts';
import { parallelismOf, parseMemory, sizeOf, slotsOf, usesResources } from './size.ts';
import { hostNetworkKey, serviceAccountOf, userTemplate, usesHostNetwork } from './templates.ts';

/** What is wrong with a spec whose fields each have the right shape. */
export function* deploymentErrors(resolved: ResolvedSpec, metadata: Resource['metadata'], mode: Mode): FieldErrors {
  const { spec, config, version } = resolved;
  if (isBefore(version, 1, 15)) yield at(['flinkVersion'], 'is too old; use v1_15 or later');
  if (!serviceAccountOf(resolved, 'jobmanager'))
    yield fixableByDefaults(at(['serviceAccount'], "is required; name the account that Flink's pods run as"));
  const takesNoJars = mode === 'Single' ? ['web.submit.enable', 'jobmanager.web.submit.enable'] : [];
  yield* configurationErrors(config, [
    ...takesNoJars,
    ...(spec.job && !resolved.native && mode === 'Single' ? ['scheduler-mode'] : []),
  ]);
  yield* tlsErrors(config, resolved.caBundle, 'flinkConfiguration');
  yield* availabilityErrors(resolved);
  if (resolved.native && usesHostNetwork(resolved)) {
    yield inConfiguration({
      key: hostNetworkKey,
      message:
        'makes a native JobManager listen on a random port, where nothing finds it; remove it, or use standalone mode',
    });
  }
  if (!Number.isInteger(slotsOf(resolved)) || slotsOf(resolved) < 1)
    yield inConfiguration({ key: 'taskmanager.numberOfTaskSlots', message: 'must be a whole number, 1 or more' });
  if (!exposureOf(config))
    yield inConfiguration({
      key: exposureKey,
      message: 'must be ClusterIP, NodePort, LoadBalancer or Headless_ClusterIP',
    });
  if (spec.ingress && !ingressUrl(spec.ingress.template, metadata)) {
    yield at(
      ['ingress', 'template'],
      'is not a host and a path; write it like {{name}}.example.org or example.org/{{name}}',
    );
  }
  for (const role of roles) yield* [...sizeErrors(resolved, role), ...containerErrors(resolved, role)];
  if (spec.job) yield* embeddedErrors(resolved, spec.job, mode);
  if (mode !== 'Single' && metadata.name.length > maxPairedNameLength) {
    yield aboutMode(
      `needs a name of at most ${maxPairedNameLength} characters, since each cluster adds its id to it; remove it`,
    );
  }
}

const maxPairedNameLength = deploymentNameRule.maxLength - '-12345678'.length;

function* availabilityErrors({ spec, config }: ResolvedSpec): FieldErrors {
  if (!isHighlyAvailable(config) && (spec.jobManager?.replicas ?? 1) > 1) {
    yield fixableByDefaults(
      at(
        ['jobManager', 'replicas'],
        'several JobManagers must elect a leader; set high-availability.type in flinkConfiguration, or use 1',
      ),
    );
  }
  if (isHighlyAvailable(config) && !setting(config, 'haDirectory')) {
    yield fixableByDefaults(
      inConfiguration({
        key: 'high-availability.storageDir',
        message: 'is required, since high availability is on; add it',
      }),
    );
  }
}

function* sizeErrors(resolved: ResolvedSpec, role: Role): FieldErrors {
  const field = roleField[role];
  const own = resolved.spec[field] ?? {};
  const { cpu, memory = 0, limitFactors } = sizeOf(resolved, role);
  const part = usesResources(own) ? 'resources' : 'resource';
  if (memory < mebibyte)
    yield fixableByDefaults(at([field, part, 'memory'], 'is missing or cannot be read; write it like 2048m or 2Gi'));
  if (part === 'resource') return;
  for (const kind of ['requests', 'limits'] as const) {
    for (const [name, amount] of Object.entries(own.resources?.[kind] ?? {})) {
      const value = name === 'memory' ? parseMemory(amount) : parseQuantity(amount);
      if (value === undefined) yield at([field, part, kind, name], 'is not a quantity; write it like 500m or 2Gi');
    }
  }
  if (cpu <= 0) yield at([field, part, 'requests', 'cpu'], 'must be more than 0');
  for (const [name, factor] of Object.entries(limitFactors)) {
    if (factor < 1) yield at([field, part, 'requests', name], 'is above its limit; lower it or raise the limit');
  }
}

function* containerErrors(resolved: ResolvedSpec, role: Role): FieldErrors {
  const { containers = [], initContainers = [] } = userTemplate(resolved, role).spec ?? {};
  for (const [list, items] of Object.entries({ containers, initContainers })) {
    for (const [index, { name, image }] of items.entries()) {
      if (image || (list === 'containers' && name === mainContainer)) continue;
      const ofRole =
        resolved.spec[roleField[role]]?.podTemplate?.spec?.[list as 'containers']?.findIndex(
          (each) => each.name === name,
        ) ?? -1;
      // A fault in the base template is reported once, though both roles use it.
      if (ofRole < 0 && role === 'taskmanager') continue;
      const path =
        ofRole < 0 ? ['podTemplate', 'spec', list, index] : [roleField[role], 'podTemplate', 'spec', list, ofRole];
      yield at(
        [...path, 'image'],
        `is required; add it, or name this ${mainContainer} if it means Flink's own container`,
      );
    }
  }
}

function* embeddedErrors(resolved: ResolvedSpec, { jarURI, entryClass, args = [] }: JobSpec, mode: Mode): FieldErrors {
  const { version, native } = resolved;
  if (parallelismOf(resolved) < 1)
    yield at(['job', 'parallelism'], 'must be at least 1, unless taskManager.replicas is given');
  if (mode !== 'Single') {
    if (entryClass === pythonDriver)
      yield aboutMode('is not for a Python job, which only its own JobManager can start; remove it');
    return;
  }
  if (!lacks(version, 'remoteJar')) return;
  const jar = jarOf(resolved);
  if (jar && !pathInImage(jar)) {
    const message = 'cannot be fetched by Flink before 1.19; put the jar in the image, and name it by local://';
    yield jarURI ? at(['job', 'jarURI'], message) : inConfiguration({ key: 'pipeline.jars', message });
  }
  const index = native ? args.findIndex((argument) => argument !== '' && !fitsLegacyFile(argument)) : -1;
  if (index >= 0)
    yield at(
      ['job', 'args', index],
      'holds a # or a line break, which Flink before 1.19 cannot read in native mode; rewrite it, or use standalone mode',
    );
}

/** What is accepted, but will not do what it seems to say. */
export function* deploymentWarnings(resolved: ResolvedSpec, mode: Mode): FieldErrors {
  const { spec, config, version, native } = resolved;
  yield* [...operatorKeyWarnings(config), ...configurationWarnings(config), ...argumentWarnings(resolved)];
  yield* [...clusterFileWarnings(config), ...ingressWarnings(resolved)];
  yield* gracePeriodWarnings(spec, { jobManager: spec.jobManager, taskManager: spec.taskManager });
  for (const [key, value] of Object.entries(forFlink(config))) {
    if (value.includes('#') && isBefore(version, 2, 0))
      yield inConfiguration({ key, message: 'is cut at the # by Flink 1; write it without one' });
  }
  if (native && mode !== 'Single' && lacks(version, 'slotsAhead')) yield at(['flinkVersion'], lackOf('slotsAhead'));
  if (mode !== 'Single' && config[artifactsKey]) {
    const message = `is not fetched in ${mode} mode, and turns the check of main off; put those files in the image`;
    yield inConfiguration({ key: artifactsKey, message });
  }
  if (!spec.job && native && spec.taskManager?.replicas) {
    yield at(
      ['taskManager', 'replicas'],
      'has no effect, since a native session cluster starts TaskManagers as jobs need them; remove it',
    );
  }
}
