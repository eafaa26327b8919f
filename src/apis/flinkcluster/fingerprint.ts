import { compact } from '../../util/compact.ts';
import { canonical, isObject } from '../../util/json.ts';
import { jobPolicyFields } from './spec.ts';

type Fields = Record<string, unknown>;

/** The fields that need no restart, and the number of TaskManagers, by the map that holds them. */
const inPlace: Record<string, string[]> = {
  '': ['podDisruptionBudget', 'revisionHistoryLimit', 'recreateOnUpdate'],
  jobManager: ['accessScope', 'ServiceAnnotations', 'ServiceLabels', 'ingress'],
  taskManager: ['horizontalPodAutoscaler', 'replicas'],
  job: Object.keys(jobPolicyFields),
};

function part(spec: object, wanted: boolean, place = ''): Fields {
  const entries = Object.entries(spec).flatMap(([name, value]: [string, unknown]) => {
    if (!place && Object.hasOwn(inPlace, name) && isObject(value)) return [[name, part(value, wanted, name)]];
    return Boolean(inPlace[place]?.includes(name)) === wanted ? [[name, value]] : [];
  });
  return Object.fromEntries(entries) as Fields;
}

export const releasedPart = (spec: object): Fields => part(spec, false);
export const inPlacePart = (spec: object): Fields => part(spec, true);

const component = {
  replicas: 1,
  deploymentType: 'StatefulSet',
  memoryProcessRatio: 80,
  memoryOffHeapRatio: 25,
  resources: { requests: { cpu: '200m', memory: '512Mi' }, limits: { cpu: '2', memory: '2Gi' } },
};

/**
 * Values that count the same as an absent field. The original operator wrote them into each spec, and a later apply may
 * drop them. They repeat today's defaults on purpose and must never follow them.
 */
const sameAsAbsent: Fields = {
  image: { pullPolicy: 'Always' },
  jobManager: { ...component, ports: { rpc: 6123, blob: 6124, query: 6125, ui: 8081 } },
  taskManager: { ...component, ports: { data: 6121, rpc: 6122, query: 6125 } },
  job: { mode: 'Detached', noLoggingToStdout: false, resources: component.resources },
  hadoopConfig: { mountPath: '/etc/hadoop/conf' },
};

export function normalised(fields: Fields, implied: unknown = sameAsAbsent): Fields {
  if (!isObject(implied)) return fields;
  const entries = Object.entries(fields).flatMap(([name, value]) => {
    if (
      canonical(value) === canonical(implied[name]) ||
      (name === 'memoryOffHeapMin' && ['0', '600M'].includes(String(value)))
    )
      return [];
    // Resources count as a default only if they equal it as a whole.
    return [[name, isObject(value) && name !== 'resources' ? normalised(value, implied[name] ?? null) : value]];
  });
  return compact(Object.fromEntries(entries) as Fields);
}
