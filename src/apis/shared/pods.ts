import { type FlinkConfig, toConfig, withoutOverridden } from '../../flink/config/config.ts';
import { reporterPort, reporterSettings } from '../../flink/config/reporter.ts';
import type { FlinkVersion } from '../../flink/config/version.ts';
import { compact } from '../../util/compact.ts';
import { mainContainer, type PodTemplate } from '../../workload/pod-template.ts';
import { containerPorts, hasNoGracePeriod, scraping } from '../../workload/render.ts';
import { defaultsIn, type JobDefaults } from '../job-defaults.ts';
import type { ClusterInstance, Owner, RenderOptions } from '../kind.ts';
import { at, type FieldErrors } from './field-errors.ts';

/** The operator's job defaults, as the lowest layer of a pod. */
export function defaultsTemplate(given: JobDefaults = {}): PodTemplate {
  const { labels, annotations, env, volumeMounts, containerSecurityContext, volumes, nodeSelector, tolerations } =
    given;
  const { imagePullSecrets, affinity, securityContext, priorityClassName, serviceAccount } = given;
  const flink = { name: mainContainer, ...compact({ env, volumeMounts, securityContext: containerSecurityContext }) };
  const settings = {
    volumes,
    nodeSelector,
    tolerations,
    imagePullSecrets,
    affinity,
    securityContext,
    priorityClassName,
  };
  return {
    metadata: compact({ labels, annotations }),
    spec: { ...compact({ ...settings, serviceAccountName: serviceAccount?.name }), containers: [flink] },
  };
}

/** The settings of the job defaults, under a resource's own. */
export function withDefaultSettings(
  own: FlinkConfig,
  given: JobDefaults | undefined,
  version: FlinkVersion | undefined,
): FlinkConfig {
  return {
    ...(given?.prometheusReporter && reporterSettings(version)),
    ...toConfig(withoutOverridden(given?.flinkConfig, own)),
    ...own,
  };
}

/** Marks a pod for Prometheus, if the job defaults turn Flink's reporter on. */
export function reporterTemplate(config: FlinkConfig, given: JobDefaults | undefined): PodTemplate {
  const { ports, labels, annotations } = scraping(given?.prometheusReporter ? reporterPort(config) : undefined);
  return {
    metadata: { labels, annotations },
    spec: { containers: [{ name: mainContainer, ...compact({ ports: containerPorts(ports) }) }] },
  };
}

export function pinnedDefaults(namespace: string, { jobDefaults = {} }: RenderOptions): { jobDefaults?: JobDefaults } {
  return compact({ jobDefaults: defaultsIn(namespace, jobDefaults) });
}

/**
 * Returns a cluster's name. In Single mode it is the resource's own. Any other cluster runs beside its predecessor, so
 * its name has its id.
 */
export function clusterNameOf(name: string, { cluster, mode, trial }: ClusterInstance): string {
  if (trial) return `${name}-trial-${cluster}`;
  return mode === undefined || mode === 'Single' ? name : `${name}-${cluster}`;
}

/** Joins a revision with the owner and the cluster that its objects are rendered for. */
export function renderInputOf<ResolvedSpec>(
  plan: ResolvedSpec,
  { name, namespace, uid }: Owner,
  instance: ClusterInstance,
): ResolvedSpec & { owner: Owner; instance: ClusterInstance; name: string } {
  return { ...plan, owner: { name, namespace, uid }, instance, name: clusterNameOf(name, instance) };
}

type WithTemplate = { podTemplate?: { spec?: Record<string, unknown> } } | undefined;

/** `roles` are the fields of a spec that may have a template of their own. */
export function* gracePeriodWarnings(spec: WithTemplate, roles: Record<string, WithTemplate>): FieldErrors {
  const message =
    "is raised to 1, since a pod with no grace period vanishes while it may still run, beside its job's successor; write 1 or more";
  for (const [field, part] of [[undefined, spec] as const, ...Object.entries(roles)]) {
    if (hasNoGracePeriod(part?.podTemplate))
      yield at([...(field ? [field] : []), 'podTemplate', 'spec', 'terminationGracePeriodSeconds'], message);
  }
}

/** Where application mode finds a job's libraries. */
export const userLibraries = '/opt/flink/usrlib';
