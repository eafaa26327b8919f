import { isObject } from '../util/json.ts';

export interface Container {
  name: string;
  [field: string]: unknown;
}

export interface PodTemplate {
  metadata?: { name?: string; labels?: Record<string, string>; annotations?: Record<string, string> };
  spec?: { containers?: Container[]; initContainers?: Container[]; [field: string]: unknown };
}

/** How a template names Flink's own container, whichever role it has. */
export const mainContainer = 'flink-main-container';

/** The field that tells the items of a list apart. Other lists are joined, but for those that are one value. */
const keys: Record<string, string> = {
  containers: 'name',
  initContainers: 'name',
  volumes: 'name',
  env: 'name',
  imagePullSecrets: 'name',
  ports: 'containerPort',
  volumeMounts: 'mountPath',
};
const wholeLists = new Set(['command', 'args']);
const probeHandlers = ['httpGet', 'tcpSocket', 'exec', 'grpc'];

/** Lays a template over a pod. The template's `flink-main-container` means the first container of `base`. */
export function overlaid(base: PodTemplate, { metadata, spec }: PodTemplate): PodTemplate {
  const flink = base.spec?.containers?.[0]?.name ?? mainContainer;
  const containers = spec?.containers?.map((each) => (each.name === mainContainer ? { ...each, name: flink } : each));
  const { labels, annotations } = metadata ?? {};
  return merged(base, { metadata: { labels, annotations }, spec: { ...spec, containers } }, '') as PodTemplate;
}

function merged(base: unknown, over: unknown, field: string): unknown {
  if (Array.isArray(base) && Array.isArray(over)) return wholeLists.has(field) ? over : joined(base, over, field);
  if (!isObject(base) || !isObject(over)) return over ?? base;
  if (field.endsWith('Probe') && probeHandlers.some((handler) => handler in over)) return over;
  const fields = Object.keys({ ...base, ...over }).map((name) => [name, merged(base[name], over[name], name)] as const);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

/**
 * A container is merged with the one of the same name. Any other item replaces the one with its key, since a variable
 * or volume has one source.
 */
function joined(base: unknown[], over: unknown[], field: string): unknown[] {
  const key = Object.hasOwn(keys, field) ? keys[field] : undefined;
  const result = [...base];
  for (const item of over) {
    const index =
      key && isObject(item) ? result.findLastIndex((other) => isObject(other) && other[key] === item[key]) : -1;
    if (index < 0) result.push(item);
    else result[index] = /containers$/i.test(field) ? merged(result[index], item, '') : item;
  }
  return result;
}

export function withoutRequests(template: PodTemplate): PodTemplate {
  const none = { resources: { requests: { cpu: '0', memory: '0' } } };
  const all = (containers: Container[] | undefined) => containers?.map(({ name }) => ({ name, ...none }));
  const { containers, initContainers } = template.spec ?? {};
  return overlaid(template, { spec: { containers: all(containers), initContainers: all(initContainers) } });
}

/** One list of a pod over another, by the rule of its field. */
export function overlaidList<Item>(field: keyof typeof keys, base: Item[], over: Item[]): Item[] {
  return joined(base, over, field) as Item[];
}
