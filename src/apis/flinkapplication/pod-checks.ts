import { type Role, roles } from '../../workload/labels.ts';
import type { EnvVar } from '../../workload/model.ts';
import { mainContainer } from '../../workload/pod-template.ts';
import type { FieldError } from '../kind.ts';
import { at, type FieldErrors, fixableByDefaults } from '../shared/field-errors.ts';
import { roleConfig, roleField, type Spec } from './spec.ts';

type Template = NonNullable<Spec['podTemplate']>;
type Path = FieldError['path'];

export function* podErrors(spec: Spec): FieldErrors {
  yield* volumeErrors(spec);
  if (spec.podTemplate) yield* templateErrors(spec.podTemplate, ['podTemplate']);
  for (const role of roles) {
    const { envConfig, podTemplate } = roleConfig(spec, role);
    yield* environmentErrors(envConfig?.env, [roleField[role], 'envConfig', 'env']);
    if (podTemplate) yield* templateErrors(podTemplate, [roleField[role], 'podTemplate']);
  }
}

function* volumeErrors(spec: Spec): FieldErrors {
  const { volumes = [], volumeMounts = [] } = spec;
  for (const [index, { name }] of volumes.entries()) {
    const isRepeat = volumes.findIndex((other) => other.name === name) < index;
    if (isRepeat) yield at(['volumes', index, 'name'], 'is the name of an earlier volume; rename one');
  }
  const volumesOf = (role: Role) =>
    [spec, spec.podTemplate?.spec, roleConfig(spec, role).podTemplate?.spec].flatMap((each) => each?.volumes ?? []);
  for (const [index, { name }] of volumeMounts.entries()) {
    if (roles.every((role) => volumesOf(role).some((volume) => volume.name === name))) continue;
    yield fixableByDefaults(at(['volumeMounts', index, 'name'], 'names no volume; add it to spec.volumes'));
  }
}

function* environmentErrors(env: EnvVar[] | undefined, list: Path): FieldErrors {
  for (const [index, { name, value, valueFrom }] of (env ?? []).entries()) {
    if (name === 'FLINK_PROPERTIES' || name === 'OPERATOR_FLINK_CONFIG') {
      yield at(
        [...list, index, 'name'],
        "would replace the cluster's whole configuration; move the settings to flinkConfig",
      );
    }
    if (value && valueFrom) yield at([...list, index], 'has both value and valueFrom; remove one');
  }
}

/** These fields of Flink's container are refused in a template, since other settings follow from them. */
const setElsewhere = {
  image: 'set spec.image',
  resources: 'set resources in jobManagerConfig or taskManagerConfig',
};

function* templateErrors({ spec }: Template, path: Path): FieldErrors {
  for (const list of ['containers', 'initContainers'] as const) {
    for (const [index, container] of (spec?.[list] ?? []).entries()) {
      const here = [...path, 'spec', list, index];
      if (roles.some((role) => container.name.includes(role))) {
        yield at(
          [...here, 'name'],
          `could be taken for Flink's own; call that ${mainContainer}, and a sidecar something else`,
        );
      } else if (list === 'containers' && container.name === mainContainer) {
        yield* mainContainerErrors(container, here);
      } else if (!container.image && path.length === 1) {
        yield at(
          [...here, 'image'],
          `is required; add it, or name this ${mainContainer} if it means Flink's own container`,
        );
      }
    }
  }
}

function* mainContainerErrors(container: { env?: EnvVar[] }, path: Path): FieldErrors {
  yield* environmentErrors(container.env, [...path, 'env']);
  for (const [field, wayOut] of Object.entries(setElsewhere)) {
    if (field in container) yield at([...path, field], `is not taken from a template; ${wayOut}`);
  }
}
