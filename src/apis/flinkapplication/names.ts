import type { Colour } from '../../../machines/index.ts';
import type { RenderOptions } from '../kind.ts';
import { dnsLabelRule } from '../shared/field-errors.ts';

export const group = 'flink.k8s.io';
export const type = { apiVersion: `${group}/v1beta1`, kind: 'FlinkApplication', plural: 'flinkapplications' };
export const deprecatedVersion = 'v1alpha1';
export const finalizer = 'job.finalizers.flink.k8s.io';

/** The labels and annotations of Lyft's operator, which dashboards and network policies select by. */
export const labelKeys = {
  application: 'flink-app',
  hash: 'flink-app-hash',
  colour: 'flink-application-version',
  role: 'flink-deployment-type',
  selector: 'pod-deployment-selector',
  jobProperties: 'flink-job-properties',
  restartNonce: 'restart-nonce',
} as const;

/** `<name>-<hash>` names a Service, and so must be a DNS label of at most 63 characters. */
export const nameRule = dnsLabelRule(54);

export function clusterName(application: string, cluster: string): string {
  return `${application}-${cluster}`;
}

export function serviceName(application: string, colour?: Colour): string {
  return colour ? `${application}-${colour}` : application;
}

export function ingressHost(
  { ingressUrlFormat }: RenderOptions,
  { enabled, host }: { enabled?: boolean; host?: string } = {},
  { application, colour }: { application: string; colour?: Colour },
): string | undefined {
  if (enabled === false) return undefined;
  if (host) return host.replace(/^[^.]+/, (first) => serviceName(first, colour));
  return ingressUrlFormat
    ? ingressUrlFormat.replaceAll('{{$jobCluster}}', serviceName(application, colour))
    : undefined;
}
