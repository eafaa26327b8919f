import { compact } from '../../util/compact.ts';
import { isObject } from '../../util/json.ts';
import { labels, type Role } from '../../workload/labels.ts';
import type { Resource } from '../kind.ts';
import { componentLabels } from './names.ts';
import type { Spec } from './spec.ts';
import type { Components } from './status-schema.ts';

/** Returns the status of each component, read from the objects of the cluster with this id. */
export function objectComponents(
  { metadata: { name }, spec }: Resource,
  objects: Resource[],
  cluster: string | undefined,
  isUpdating: boolean,
): Components {
  const absent = isUpdating ? 'Updating' : 'Deleted';
  const find = (kinds: string[], test: (object: Resource) => boolean): Resource | undefined =>
    objects.find((object) => kinds.includes(object.kind ?? '') && !object.metadata.deletionTimestamp && test(object));
  const isOfCluster = ({ metadata }: Resource): boolean => metadata.labels?.[labels.cluster] === cluster;
  const isFront = ({ metadata }: Resource): boolean => metadata.name === `${name}-jobmanager`;
  const sized = (role: Role): NonNullable<Components['jobManager']> => {
    const object = find(
      ['StatefulSet', 'Deployment'],
      (each) => isOfCluster(each) && each.metadata.labels?.[labels.role] === role,
    );
    const { replicas: wanted = 1 } = (object?.spec ?? {}) as { replicas?: number };
    const { replicas = 0, readyReplicas = 0 } = (object?.status ?? {}) as { replicas?: number; readyReplicas?: number };
    const state = object ? readiness(readyReplicas >= wanted) : absent;
    return {
      name: object?.metadata.name ?? `${name}-${role}`,
      state,
      replicas,
      readyReplicas,
      ready: `${readyReplicas}/${replicas}`,
    };
  };
  const [jobManager, taskManager] = [sized('jobmanager'), sized('taskmanager')];
  const brief = ({ name: objectName, state }: typeof jobManager) => ({ name: objectName, state });
  const files = find(['ConfigMap'], isOfCluster);
  const { job, jobManager: written } = (isObject(spec) ? spec : {}) as Partial<Spec>;
  const hasWorkload = job?.mode !== 'Application' || jobManager.state !== absent;
  const selector = Object.entries(
    componentLabels(taskManager.name?.replace(/-taskmanager$/, '') ?? name, 'taskmanager'),
  ).map((pair) => pair.join('='));
  const route = find(['Ingress'], isFront);
  return {
    configMap: { name: files?.metadata.name ?? `${name}-configmap`, state: files ? 'Ready' : absent },
    ...(hasWorkload && { jobManager, jobManagerStatefulSet: brief(jobManager) }),
    taskManager: { ...taskManager, selector: selector.join() },
    taskManagerStatefulSet: brief(taskManager),
    jobManagerService: { name: `${name}-jobmanager`, state: absent, ...serviceStatus(find(['Service'], isFront)) },
    ...(written?.ingress && {
      jobManagerIngress: { name: `${name}-jobmanager`, state: absent, ...ingressStatus(route) },
    }),
  };
}

const readiness = (isReady: unknown): string => (isReady ? 'Ready' : 'NotReady');

interface Balanced {
  loadBalancer?: { ingress?: { hostname?: string; ip?: string }[] };
}

function serviceStatus(service: Resource | undefined): Components['jobManagerService'] {
  if (!service) return undefined;
  const {
    type,
    clusterIP,
    ports = [],
  } = service.spec as { type?: string; clusterIP?: string; ports?: { name?: string; nodePort?: number }[] };
  const loadBalancerIngress = (service.status as Balanced | undefined)?.loadBalancer?.ingress;
  const nodePort = type === 'NodePort' ? ports.find(({ name }) => name === 'ui')?.nodePort : undefined;
  const address =
    { LoadBalancer: loadBalancerIngress?.length, NodePort: nodePort }[type ?? ''] ??
    (type === 'LoadBalancer' ? undefined : clusterIP);
  return { state: readiness(address), ...compact({ nodePort, loadBalancerIngress }) };
}

function ingressStatus(route: Resource | undefined): Components['jobManagerIngress'] {
  if (!route) return undefined;
  const { rules = [], tls } = route.spec as { rules?: { host?: string }[]; tls?: unknown[] };
  const addresses = (route.status as Balanced | undefined)?.loadBalancer?.ingress ?? [];
  const hosts = rules[0]?.host ? [rules[0].host] : addresses.flatMap(({ hostname, ip }) => hostname ?? ip ?? []);
  return {
    state: readiness(addresses.length),
    ...compact({ urls: hosts.map((host) => `${tls?.length ? 'https' : 'http'}://${host}`) }),
  };
}

export function submitterStatus(
  objects: Resource[],
  jobId: string | undefined,
): Pick<NonNullable<Components['job']>, 'submitterName' | 'submitterExitCode'> {
  const own = objects.filter(({ metadata }) => jobId !== undefined && metadata.labels?.[labels.job] === jobId);
  const submitterName = own.find(({ kind }) => kind === 'Job')?.metadata.name;
  const pod = own.find(({ kind }) => kind === 'Pod')?.status as
    { containerStatuses?: { state?: { terminated?: { exitCode: number } } }[] } | undefined;
  return submitterName
    ? { submitterName, submitterExitCode: pod?.containerStatuses?.[0]?.state?.terminated?.exitCode ?? -1 }
    : {};
}
