import { type FlinkConfig, isHighlyAvailable } from '../../../flink/config/config.ts';
import { pathInImage } from '../../../flink/config/jar-uri.ts';
import { isBefore } from '../../../flink/config/version.ts';
import { probeScheme } from '../../../flink/rest/tls.ts';
import { compact } from '../../../util/compact.ts';
import { canonical } from '../../../util/json.ts';
import { fromField, literal, unexpanded } from '../../../workload/env.ts';
import { labels, type Role } from '../../../workload/labels.ts';
import { asPreflightPod, gated, startedOnce } from '../../../workload/launch.ts';
import type { Port, Strings } from '../../../workload/model.ts';
import { mainContainer, overlaid, type PodTemplate } from '../../../workload/pod-template.ts';
import { containerPorts, gracePeriodFor, ownLabels, restProbe, withGracePeriod } from '../../../workload/render.ts';
import { defaultsTemplate, reporterTemplate } from '../../shared/pods.ts';
import { hasFirstRendering } from '../../shared/rendering.ts';
import { asRestrictedWorker } from '../../shared/restricted.ts';
import { clusterTypes } from '../names.ts';
import { containerArguments, nativeCommand, preflightCommand } from './arguments.ts';
import { jarOf, type ResolvedSpec } from './revision.ts';
import { portsOf, type RenderInput } from './settings.ts';
import { containerResources, sizeOf } from './size.ts';
import { imageOf, pullPolicyOf, serviceAccountOf, settingsTemplate, userTemplate } from './templates.ts';

const templateFolder = '/opt/flink/pod-template';
const podAddress = '_POD_IP_ADDRESS';

export function clusterLabels({ name, native }: Pick<RenderInput, 'name' | 'native'>): Strings {
  return { app: name, type: clusterTypes[native ? 'native' : 'standalone'] };
}

export function roleLabels(input: Pick<RenderInput, 'name' | 'native'>, role: Role): Strings {
  return { ...clusterLabels(input), component: role };
}

const flinkWith = (fields: object, more: object = {}): PodTemplate => ({
  spec: { ...more, containers: [{ name: mainContainer, ...fields }] },
});

/** Returns the pod template that the job defaults and the user give, before the operator adds its own fields. */
function layers(input: RenderInput, role: Role): PodTemplate[] {
  const { jobDefaults, config, instance } = input;
  const env = instance.colour ? [literal('FLINK_APPLICATION_VERSION', instance.colour)] : undefined;
  const own = userTemplate(input, role);
  const terminationGracePeriodSeconds = gracePeriodFor(hasFirstRendering(input) ? {} : own);
  return [
    flinkWith(compact({ env, terminationMessagePolicy: 'FallbackToLogsOnError' }), { terminationGracePeriodSeconds }),
    defaultsTemplate(jobDefaults),
    reporterTemplate(config, jobDefaults),
    own,
  ];
}

/** The file from which Flink makes TaskManager pods. It sets their image, command, size and mounts itself. */
export function nativeTaskManagerTemplate(input: RenderInput): string {
  const { owner, instance } = input;
  const ours = {
    ...flinkWith(compact({ resources: sizeOf(input, 'taskmanager').others })),
    metadata: { labels: ownLabels({ ...owner, cluster: instance.cluster }, 'taskmanager') },
  };
  const template = withGracePeriod([...layers(input, 'taskmanager'), ours].reduce(overlaid));
  const image = { image: imageOf(input, 'taskmanager'), imagePullPolicy: pullPolicyOf(input, 'taskmanager') };
  const { metadata, spec } = asRestrictedWorker(input, template, image);
  return canonical({ apiVersion: 'v1', kind: 'Pod', metadata: { ...metadata, name: 'template' }, spec });
}

function podOf(input: RenderInput, role: Role, args: string[], ports: Port[]): PodTemplate {
  const { config, name } = input;
  const flink = {
    image: imageOf(input, role),
    imagePullPolicy: pullPolicyOf(input, role),
    command: [entryPoint(config)],
    args,
    ports: containerPorts(ports),
    resources: containerResources(sizeOf(input, role)),
    env: [fromField(podAddress, 'status.podIP')],
    volumeMounts: [
      { name: 'flink-config-volume', mountPath: config['kubernetes.flink.conf.dir'] || '/opt/flink/conf' },
    ],
  };
  const pod = {
    restartPolicy: 'Always',
    ...compact({ serviceAccountName: serviceAccountOf(input, role) }),
    volumes: [{ name: 'flink-config-volume', configMap: { name: `flink-config-${name}` } }],
  };
  const template = [...layers(input, role), settingsTemplate(input, role), flinkWith(flink, pod)].reduce(overlaid);
  return role === 'jobmanager' && !hasFirstRendering(input) ? withArtifactsVolume(template, input) : template;
}

/**
 * Adds the folder into which a JobManager fetches a job's files. A template's init containers may mount its volume too.
 * It hides neither a mount of the template's nor a jar in the image.
 */
function withArtifactsVolume(template: PodTemplate, input: RenderInput): PodTemplate {
  const name = 'user-artifacts-volume';
  const folder = (input.config['user.artifacts.base-dir'] || '/opt/flink/artifacts').replace(/\/$/, '');
  const { volumes = [], containers: [flink] = [] } = template.spec ?? {};
  const mounts = (flink?.volumeMounts ?? []) as { mountPath: string }[];
  const isTaken =
    mounts.some(({ mountPath }) => `${folder}/`.startsWith(mountPath.replace(/\/?$/, '/'))) ||
    pathInImage(jarOf(input) ?? '')?.startsWith(`${folder}/`);
  const isDefined = (volumes as { name: string }[]).some((each) => each.name === name);
  const mount = isTaken ? {} : { volumeMounts: [{ name, mountPath: folder }] };
  return overlaid(template, flinkWith(mount, isDefined ? {} : { volumes: [{ name, emptyDir: {} }] }));
}

const entryPoint = (config: FlinkConfig): string => config['kubernetes.entry.path'] || '/docker-entrypoint.sh';

export function taskManagerPod(input: RenderInput): PodTemplate {
  const ports = [{ name: 'taskmanager-rpc', port: portsOf(input).taskManager }];
  return podOf(input, 'taskmanager', ['taskmanager'], ports);
}

export function jobManagerPorts(resolved: ResolvedSpec): Record<'rest' | 'rpc' | 'blob', Port> {
  const { rest, rpc, blob } = portsOf(resolved);
  return {
    rest: { name: 'rest', port: rest },
    rpc: { name: 'jobmanager-rpc', port: rpc },
    blob: { name: 'blobserver', port: blob },
  };
}

export function jobManagerPod(input: RenderInput): PodTemplate {
  const { config, settings, instance, native, name, owner } = input;
  const ports = jobManagerPorts(input);
  const scheme = probeScheme(config);
  if (instance.trial) {
    const pod = podOf(input, 'jobmanager', preflightCommand(input), Object.values(ports));
    return asPreflightPod(
      pod,
      { port: ports.rest.port, scheme },
      { [labels.owner]: owner.uid, [labels.role]: 'jobmanager' },
    );
  }
  const pod = podOf(input, 'jobmanager', jobManagerArguments(input), Object.values(ports));
  const wantsProbe =
    settings['jm-deployment.startup.probe.enabled'] !== false && !pod.spec?.containers?.[0]?.startupProbe;
  const startupProbe = { ...restProbe('rest', '/config', scheme), periodSeconds: 1, failureThreshold: 2 ** 31 - 1 };
  const mount = { volumeMounts: [{ name: 'pod-template-volume', mountPath: templateFolder }] };
  const runsOnce = instance.launch === 'embedded' && !isHighlyAvailable(config);
  return [
    pod,
    ...(wantsProbe ? [flinkWith({ startupProbe })] : []),
    ...(native
      ? [flinkWith(mount, { volumes: [{ name: 'pod-template-volume', configMap: { name: `pod-template-${name}` } }] })]
      : []),
    ...(runsOnce ? [gated, startedOnce([entryPoint(config)])] : []),
  ].reduce(overlaid);
}

function jobManagerArguments(input: RenderInput): string[] {
  const { config, instance, native } = input;
  const isEmbedded = instance.launch === 'embedded';
  if (native)
    return nativeCommand(input, `kubernetes-jobmanager.sh kubernetes-${isEmbedded ? 'application' : 'session'}`);
  const address = isHighlyAvailable(config) ? ['-D', `jobmanager.rpc.address=$(${podAddress})`] : [];
  return isEmbedded
    ? ['standalone-job', ...jobFlags(input).map(unexpanded), ...address, ...containerArguments(input)]
    : ['jobmanager', ...address];
}

function jobFlags({ spec, instance, version }: RenderInput): string[] {
  const { jarURI, entryClass } = spec.job ?? {};
  const { restorePath, allowNonRestoredState, jobId = '' } = instance.job ?? {};
  const path = jarURI && pathInImage(jarURI);
  // The jar is named by a flag where needed, since only then does Flink fetch it or take the class from its manifest.
  // The flag takes every word up to the next flag.
  const namesJar = jarURI && !(path && entryClass) && !isBefore(version, 1, 19);
  return [
    ...(namesJar ? ['--jars', path ? `local://${path}` : jarURI, '--job-id', jobId] : []),
    ...(entryClass ? ['--job-classname', entryClass] : []),
    ...(allowNonRestoredState ? ['--allowNonRestoredState'] : []),
    ...(restorePath ? ['--fromSavepoint', restorePath] : []),
  ];
}
