import { type FlinkConfig, isHighlyAvailable } from '../../../flink/config/config.ts';
import { pathInImage } from '../../../flink/config/jar-uri.ts';
import { isBefore } from '../../../flink/config/version.ts';
import { probeScheme } from '../../../flink/rest/tls.ts';
import { compact } from '../../../util/compact.ts';
import { canonical } from '../../../util/json.ts';
import { fromField, literal, unexpanded } from '../../../workload/env.ts';
import { labels, type Role } from '../../../workload/labels.ts';
import { asTrial, gated, startedOnce } from '../../../workload/launch.ts';
import type { Port, Strings } from '../../../workload/model.ts';
import { mainContainer, overlaid, type PodTemplate } from '../../../workload/pod-template.ts';
import {
  containerPorts,
  ownLabels,
  restProbe,
  terminationGracePeriodSeconds,
  withGracePeriod,
} from '../../../workload/render.ts';
import { defaultsTemplate, reporterTemplate } from '../../shared/pods.ts';
import { asRestrictedWorker } from '../../shared/restricted.ts';
import { clusterTypes } from '../names.ts';
import type { Plan } from './revision.ts';
import { type Blueprint, portsOf, pullPolicyOf } from './settings.ts';
import { containerResources, sizeOf } from './size.ts';
import { imageOf, serviceAccountOf, settingsTemplate, userTemplate } from './templates.ts';

const templateFolder = '/opt/flink/pod-template';
const podAddress = '_POD_IP_ADDRESS';

export function clusterLabels({ name, native }: Pick<Blueprint, 'name' | 'native'>): Strings {
  return { app: name, type: clusterTypes[native ? 'native' : 'standalone'] };
}

export function roleLabels(blueprint: Pick<Blueprint, 'name' | 'native'>, role: Role): Strings {
  return { ...clusterLabels(blueprint), component: role };
}

const flinkWith = (fields: object, more: object = {}): PodTemplate => ({
  spec: { ...more, containers: [{ name: mainContainer, ...fields }] },
});

/** What the defaults and the user say of a pod, before anything that is ours to say. */
function layers(blueprint: Blueprint, role: Role): PodTemplate[] {
  const { jobDefaults, config, placement } = blueprint;
  const env = placement.colour ? [literal('FLINK_APPLICATION_VERSION', placement.colour)] : undefined;
  return [
    flinkWith(compact({ env, terminationMessagePolicy: 'FallbackToLogsOnError' }), { terminationGracePeriodSeconds }),
    defaultsTemplate(jobDefaults),
    reporterTemplate(config, jobDefaults),
    userTemplate(blueprint, role),
  ];
}

/** The file from which Flink makes TaskManager pods. It sets their image, command, size and mounts itself. */
export function nativeTaskManagerTemplate(blueprint: Blueprint): string {
  const { owner, placement } = blueprint;
  const ours = {
    ...flinkWith(compact({ resources: sizeOf(blueprint, 'taskmanager').others })),
    metadata: { labels: ownLabels({ ...owner, cluster: placement.cluster }, 'taskmanager') },
  };
  const template = withGracePeriod([...layers(blueprint, 'taskmanager'), ours].reduce(overlaid));
  const image = { image: imageOf(blueprint), imagePullPolicy: pullPolicyOf(blueprint) };
  const { metadata, spec } = asRestrictedWorker(blueprint, template, image);
  return canonical({ apiVersion: 'v1', kind: 'Pod', metadata: { ...metadata, name: 'template' }, spec });
}

function podOf(blueprint: Blueprint, role: Role, args: string[], ports: Port[]): PodTemplate {
  const { config, name } = blueprint;
  const flink = {
    image: imageOf(blueprint),
    imagePullPolicy: pullPolicyOf(blueprint),
    command: [entryPoint(config)],
    args,
    ports: containerPorts(ports),
    resources: containerResources(sizeOf(blueprint, role)),
    env: [fromField(podAddress, 'status.podIP')],
    volumeMounts: [
      { name: 'flink-config-volume', mountPath: config['kubernetes.flink.conf.dir'] ?? '/opt/flink/conf' },
    ],
  };
  const pod = {
    restartPolicy: 'Always',
    ...compact({ serviceAccountName: serviceAccountOf(blueprint, role) }),
    volumes: [{ name: 'flink-config-volume', configMap: { name: `flink-config-${name}` } }],
  };
  return [...layers(blueprint, role), settingsTemplate(config, role), flinkWith(flink, pod)].reduce(overlaid);
}

const entryPoint = (config: FlinkConfig): string => config['kubernetes.entry.path'] ?? '/docker-entrypoint.sh';

export function taskManagerPod(blueprint: Blueprint): PodTemplate {
  const ports = [{ name: 'taskmanager-rpc', port: portsOf(blueprint).taskManager }];
  return podOf(blueprint, 'taskmanager', ['taskmanager'], ports);
}

export function jobManagerPorts(plan: Plan): Record<'rest' | 'rpc' | 'blob', Port> {
  const { rest, rpc, blob } = portsOf(plan);
  return {
    rest: { name: 'rest', port: rest },
    rpc: { name: 'jobmanager-rpc', port: rpc },
    blob: { name: 'blobserver', port: blob },
  };
}

export function jobManagerPod(blueprint: Blueprint): PodTemplate {
  const { config, settings, placement, native, name, owner } = blueprint;
  const ports = jobManagerPorts(blueprint);
  const scheme = probeScheme(config);
  if (placement.trial) {
    const pod = podOf(blueprint, 'jobmanager', ['jobmanager'], Object.values(ports));
    return asTrial(pod, { port: ports.rest.port, scheme }, { [labels.owner]: owner.uid, [labels.role]: 'jobmanager' });
  }
  const pod = podOf(blueprint, 'jobmanager', jobManagerArguments(blueprint), Object.values(ports));
  const wantsProbe =
    settings['jm-deployment.startup.probe.enabled'] !== false && !pod.spec?.containers?.[0]?.startupProbe;
  const startupProbe = { ...restProbe('rest', '/config', scheme), periodSeconds: 1, failureThreshold: 2 ** 31 - 1 };
  const mount = { volumeMounts: [{ name: 'pod-template-volume', mountPath: templateFolder }] };
  const runsOnce = placement.launch === 'embedded' && !isHighlyAvailable(config);
  return [
    pod,
    ...(wantsProbe ? [flinkWith({ startupProbe })] : []),
    ...(native
      ? [flinkWith(mount, { volumes: [{ name: 'pod-template-volume', configMap: { name: `pod-template-${name}` } }] })]
      : []),
    ...(runsOnce ? [gated, startedOnce([entryPoint(config)])] : []),
  ].reduce(overlaid);
}

function jobManagerArguments(blueprint: Blueprint): string[] {
  const { config, placement, native } = blueprint;
  const isEmbedded = placement.launch === 'embedded';
  if (native) {
    // Each word is an argument of its own, so that no setting is read by a shell.
    const more = (config['kubernetes.jobmanager.entrypoint.args'] ?? '').split(/\s+/).filter(Boolean).map(unexpanded);
    const script = `kubernetes-jobmanager.sh kubernetes-${isEmbedded ? 'application' : 'session'}`;
    return more.length > 0 ? ['bash', '-c', `${script} "$@"`, 'bash', ...more] : ['bash', '-c', script];
  }
  const address = isHighlyAvailable(config) ? ['-D', `jobmanager.rpc.address=$(${podAddress})`] : [];
  return isEmbedded
    ? [
        'standalone-job',
        ...jobFlags(blueprint).map(unexpanded),
        ...address,
        ...(blueprint.spec.job?.args ?? []).map(unexpanded),
      ]
    : ['jobmanager', ...address];
}

function jobFlags({ spec, placement, version }: Blueprint): string[] {
  const { jarURI, entryClass } = spec.job ?? {};
  const { restorePath, allowNonRestoredState, jobId = '' } = placement.job ?? {};
  const path = jarURI && pathInImage(jarURI);
  // Only by this flag does Flink fetch a jar, or take the class from its manifest. It takes every word up to the next flag.
  const namesJar = jarURI && !(path && entryClass) && !isBefore(version, 1, 19);
  return [
    ...(namesJar ? ['--jars', path ? `local://${path}` : jarURI, '--job-id', jobId] : []),
    ...(entryClass ? ['--job-classname', entryClass] : []),
    ...(allowNonRestoredState ? ['--allowNonRestoredState'] : []),
    ...(restorePath ? ['--fromSavepoint', restorePath] : []),
  ];
}
