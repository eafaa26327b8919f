// Lyft's hash varies with its release and its options, so whether a spec is what runs is judged from the Deployments.
import { parseSize } from '../../../flink/config/memory.ts';
import { isObject } from '../../../util/json.ts';
import type { Role } from '../../../workload/labels.ts';
import { propagated } from '../../../workload/propagation.ts';
import { requestedMemory } from '../../../workload/quantity.ts';
import type { FieldError } from '../../kind.ts';
import { parse } from '../../schema/parse.ts';
import { defaults } from '../defaults.ts';
import { fingerprint } from '../fingerprint.ts';
import { labelKeys } from '../names.ts';
import type { PinnedSpec } from '../revision.ts';
import { roleConfig, type Spec, specSchema } from '../spec.ts';
import { commonFieldsOf, containerOf, type Pair, roleFieldsOf, settingsOf, specOf } from './deployed.ts';

export interface Running {
  pinned: PinnedSpec;
  /** The fields in which the written spec differs from what runs. */
  differences: string[];
}

/** The spec that runs. Each field that agrees with `written` is spelt as it is there, so that both have one fingerprint. */
export function runningSpec(
  pair: Pair,
  parallelism: number | undefined,
  written: PinnedSpec | undefined,
): Running | FieldError {
  const { value: spec, errors } = parse(
    specSchema,
    { ...fieldsOf(pair, written?.spec), ...(parallelism && { parallelism }) },
    [],
  );
  if (!spec) return errors[0] ?? { path: [], message: 'cannot be read' };
  const { labels, annotations } = specOf(pair.jobmanager).template.metadata ?? {};
  const reaching = (entries?: Record<string, string>) =>
    propagated(entries, Object.values(labelKeys), written?.spec.propagation);
  const found: PinnedSpec = { format: 1, spec, labels: reaching(labels), annotations: reaching(annotations) };
  if (!written) return { pinned: found, differences: [] };

  const agrees = (change: Partial<PinnedSpec>): boolean =>
    plainPrint({ ...found, ...change }, pair) === plainPrint(found, pair);
  const fields = Object.keys({ ...spec, ...written.spec }) as (keyof Spec)[];
  const other = fields.filter((field) => !agrees({ spec: { ...spec, [field]: written.spec[field] } }));
  const otherMarks = (['labels', 'annotations'] as const).filter((field) => !agrees({ [field]: written[field] }));
  const asRun = Object.fromEntries(other.map((field) => [field, spec[field]]));
  return {
    pinned: { ...found, spec: { ...written.spec, ...asRun } },
    differences: [...other.map((field) => `spec.${field}`), ...otherMarks.map((field) => `metadata.${field}`)],
  };
}

function fieldsOf(pair: Pair, written: Spec | undefined): object {
  const settings = settingsOf(pair.jobmanager);
  const ofRole = (role: Role): object => ({ ...roleFieldsOf(pair[role]), ...memoryFraction(pair, role, written) });
  return {
    ...commonFieldsOf(pair),
    flinkVersion: written?.flinkVersion,
    flinkConfig: withoutOperatorSettings(settings, pair),
    jobManagerConfig: { ...ofRole('jobmanager'), replicas: specOf(pair.jobmanager).replicas },
    taskManagerConfig: { ...ofRole('taskmanager'), taskSlots: Number(settings['taskmanager.numberOfTaskSlots']) },
  };
}

/** Lyft's operator sizes by heap before Flink 1.11, with no `flinkVersion`, and in its own early releases. */
function sizing(pair: Pair): { field: 'offHeapMemoryFraction' | 'systemMemoryFraction'; key: string } {
  const sizeOf = (key: string): string | undefined => settingsOf(pair.jobmanager)[`jobmanager.${key}`];
  return /^\d+k$/.test(sizeOf('memory.process.size') ?? '')
    ? { field: 'systemMemoryFraction', key: 'memory.process.size' }
    : { field: 'offHeapMemoryFraction', key: 'heap.size' };
}

function memoryFraction(pair: Pair, role: Role, written: Spec | undefined): object {
  const { field, key } = sizing(pair);
  const { offHeapMemoryFraction, systemMemoryFraction } = written ? roleConfig(written, role) : {};
  const event = { offHeapMemoryFraction, systemMemoryFraction };
  const requested = requestedMemory(containerOf(pair[role]).resources ?? {});
  const size = parseSize(settingsOf(pair[role])[`${role}.${key}`] ?? '');
  if (!requested || !size || Math.abs(requested * (1 - (event[field] ?? defaults[field])) - size) <= 1024) return event;
  return { ...event, [field]: Math.max(0, Number((1 - size / requested).toFixed(4))) };
}

function withoutOperatorSettings<Value>(settings: Record<string, Value>, pair: Pair): Record<string, Value> {
  const { key } = sizing(pair);
  const overwritten = [`jobmanager.${key}`, `taskmanager.${key}`];
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !overwritten.includes(name)));
}

/**
 * Returns the fingerprint without the settings that Lyft's operator overwrites and the defaults that the API server
 * fills in.
 */
function plainPrint(pinned: PinnedSpec, pair: Pair): string {
  const flinkConfig = withoutOperatorSettings(pinned.spec.flinkConfig ?? {}, pair);
  return fingerprint({ ...pinned, spec: { ...(withoutServerDefaults(pinned.spec) as Spec), flinkConfig } });
}

const serverDefaults: Record<string, unknown[]> = {
  defaultMode: [0o644],
  apiVersion: ['v1'],
  divisor: ['0'],
  expirationSeconds: [3600],
  volumeMode: ['Filesystem'],
  readOnly: [false],
  type: [''],
  value: [''],
};

function withoutServerDefaults(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutServerDefaults);
  if (!isObject(value)) return value;
  const isSaid = ([name, field]: [string, unknown]): boolean =>
    !(Object.hasOwn(serverDefaults, name) && serverDefaults[name]?.includes(field));
  return Object.fromEntries(
    Object.entries(value)
      .filter(isSaid)
      .map(([name, field]) => [name, withoutServerDefaults(field)]),
  );
}
