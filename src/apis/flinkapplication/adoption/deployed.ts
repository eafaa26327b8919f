// Reads a release back from the two Deployments that Lyft's operator made of it.
import type { EnvVar, Strings } from '../../../workload/model.ts';
import type { Resources } from '../../../workload/quantity.ts';
import type { Resource } from '../../kind.ts';
import { labelKeys } from '../names.ts';

interface Container {
  image?: string;
  imagePullPolicy?: string;
  ports?: { name?: string; containerPort: number }[];
  env?: EnvVar[];
  envFrom?: object[];
  resources?: Resources;
  volumeMounts?: object[];
}

interface DeploymentSpec {
  replicas?: number;
  selector: { matchLabels?: Strings };
  template: {
    metadata?: { labels?: Strings; annotations?: Strings };
    spec: { containers: Container[]; [field: string]: unknown };
  };
}

export type Pair = Record<'jobmanager' | 'taskmanager', Resource>;

export const specOf = (deployment: Resource): DeploymentSpec => deployment.spec as DeploymentSpec;
export const containerOf = (deployment: Resource): Container => specOf(deployment).template.spec.containers[0] ?? {};

/**
 * Returns the hash of a Deployment's cluster, from its pod template. After a rescale in place, the Deployment's own
 * label has a newer one.
 */
export function hashOf({ metadata, spec }: Resource): string | undefined {
  const { labels, annotations } = (spec as Partial<DeploymentSpec> | undefined)?.template?.metadata ?? metadata;
  const hash = annotations?.[labelKeys.hash] ?? labels?.[labelKeys.hash];
  return hash && /^[0-9a-f]{8}$/.test(hash) ? hash : undefined;
}

export function settingsOf(deployment: Resource): Strings {
  const variables = ['OPERATOR_FLINK_CONFIG', 'FLINK_PROPERTIES'];
  const text = containerOf(deployment).env?.find(({ name }) => variables.includes(name))?.value ?? '';
  // Only the settings before the blank line are the user's. Lyft's operator sets the rest for each cluster.
  const [shared = ''] = text.split('\n\n');
  return Object.fromEntries([...shared.matchAll(/^([^:\n]+): ?(.*)$/gm)].map(([, key, value]) => [key, value]));
}

const operatorVariables = new Set([
  'AWS_METADATA_SERVICE_TIMEOUT',
  'AWS_METADATA_SERVICE_NUM_ATTEMPTS',
  'APP_NAME',
  'OPERATOR_FLINK_CONFIG',
  'FLINK_PROPERTIES',
  'HOST_NAME',
  'HOST_IP',
  'FLINK_APPLICATION_VERSION',
  'FLINK_DEPLOYMENT_TYPE',
]);

export function roleFieldsOf(deployment: Resource): Record<string, unknown> {
  const { env = [], envFrom, resources } = containerOf(deployment);
  const { nodeSelector, tolerations, affinity } = specOf(deployment).template.spec;
  // The user's own variables come last, and may repeat a name of the operator's.
  const own = env.filter(
    ({ name }, index) => !operatorVariables.has(name) || env.findIndex((other) => other.name === name) < index,
  );
  return { resources, envConfig: { env: own, envFrom }, nodeSelector, tolerations, affinity };
}

export function commonFieldsOf({ jobmanager }: Pair): Record<string, unknown> {
  const { image, imagePullPolicy, volumeMounts, ports = [] } = containerOf(jobmanager);
  const { serviceAccountName, imagePullSecrets, securityContext, volumes } = specOf(jobmanager).template.spec;
  const { [labelKeys.jobProperties]: properties = '', [labelKeys.restartNonce]: restartNonce } =
    jobmanager.metadata.annotations ?? {};
  const [, jarName, parallelism, entryClass, programArgs] =
    /^jarName: (.*?)\nparallelism: (\d+)\nentryClass:(.*?)\nprogramArgs:"(.*)"$/s.exec(properties) ?? [];
  const port = (wanted: string): number | undefined => ports.find(({ name }) => name === wanted)?.containerPort;
  return {
    image,
    imagePullPolicy,
    jarName,
    parallelism: Number(parallelism),
    entryClass: entryClass || undefined,
    programArgs,
    restartNonce,
    serviceAccountName,
    imagePullSecrets,
    securityContext,
    volumes,
    volumeMounts,
    rpcPort: port('rpc'),
    blobPort: port('blob'),
    queryPort: port('query'),
    uiPort: port('ui'),
    metricsQueryPort: port('metrics'),
  };
}
