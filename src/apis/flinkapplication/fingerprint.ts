import { sizesByHeap } from '../../flink/config/memory.ts';
import { parseVersion } from '../../flink/config/version.ts';
import { compact } from '../../util/compact.ts';
import { canonical, digest } from '../../util/json.ts';
import type { Role } from '../../workload/labels.ts';
import { propagated } from '../../workload/propagation.ts';
import { parseQuantity, type Resources } from '../../workload/quantity.ts';
import { policyFields } from './policy-fields.ts';
import type { PinnedSpec } from './revision.ts';
import { userSettings } from './settings.ts';
import { roleConfig, type Spec } from './spec.ts';

const fixed = (cpu: number, memory: number) => ({ requests: { cpu, memory }, limits: { cpu, memory } });

/**
 * Values that count the same as an absent field. They repeat today's defaults on purpose and must never follow them:
 * a change here would restart every job that spells one out.
 */
const sameAsAbsent = {
  spec: {
    imagePullPolicy: 'IfNotPresent',
    rpcPort: 6123,
    queryPort: 6124,
    blobPort: 6125,
    uiPort: 8081,
    metricsQueryPort: 50101,
  },
  role: { offHeapMemoryFraction: 0.5, systemMemoryFraction: 0.2 },
  jobmanager: { replicas: 1, resources: fixed(4, 3 * 2 ** 30) },
  taskmanager: { taskSlots: 16, resources: fixed(2, 2 ** 30) },
  mount: { readOnly: false, mountPropagation: 'None' },
  toleration: { operator: 'Equal' },
};

/** Equal for two resources that ask for the same release. An absent field leaves no trace, so fields can be added. */
export function fingerprint({ spec, labels, annotations }: PinnedSpec): string {
  const release = Object.fromEntries(Object.entries(spec).filter(([field]) => !Object.hasOwn(policyFields, field)));
  const normal = {
    ...release,
    flinkVersion: sizesByHeap(parseVersion(spec.flinkVersion)) ? 'before 1.11' : undefined,
    flinkConfig: userSettings(spec),
    securityContext: compact(spec.securityContext ?? {}),
    volumeMounts: spec.volumeMounts?.map((mount) => event(mount, sameAsAbsent.mount)),
    jobManagerConfig: normalRole(spec, 'jobmanager'),
    taskManagerConfig: normalRole(spec, 'taskmanager'),
  };
  return digest(compact({ spec: event(normal, sameAsAbsent.spec), labels, annotations }));
}

/**
 * Two revisions ask for the same release if they differ only in labels and annotations that are now excluded, or in
 * their job defaults.
 */
export function isSameRelease(earlier: PinnedSpec, current: PinnedSpec): boolean {
  const both = [earlier, current];
  const rules = {
    include: both.flatMap(({ spec }) => spec.propagation?.include ?? []),
    exclude: both.flatMap(({ jobDefaults }) => jobDefaults?.propagation?.exclude ?? []),
  };
  const [a, b] = both.map((each) =>
    fingerprint({
      ...each,
      labels: propagated(each.labels, [], rules),
      annotations: propagated(each.annotations, [], rules),
    }),
  );
  return a === b;
}

function normalRole(spec: Spec, role: Role): object {
  const config = roleConfig(spec, role);
  const { env, envFrom } = config.envConfig ?? {};
  const normal = {
    ...config,
    resources: compact({ requests: amounts(config.resources?.requests), limits: amounts(config.resources?.limits) }),
    envConfig: compact({ env: env?.map(compact), envFrom: envFrom?.map(compact) }),
    tolerations: config.tolerations?.map((toleration) => event(toleration, sameAsAbsent.toleration)),
    affinity: compact(config.affinity ?? {}),
  };
  return event(normal, { ...sameAsAbsent.role, ...sameAsAbsent[role] });
}

function amounts(quantities: Resources['requests'] = {}): object {
  return Object.fromEntries(Object.entries(quantities).map(([name, quantity]) => [name, parseQuantity(quantity)]));
}

function event(fields: object, implied: Record<string, unknown>): object {
  const differs = ([name, value]: [string, unknown]) =>
    !(name in implied) || canonical(value) !== canonical(implied[name]);
  return Object.fromEntries(Object.entries(compact(fields)).filter(differs));
}
