import { claimMode, directory, haLabels } from '../../../flink/config/config.ts';
import { fetchedJarName, pythonDriver } from '../../../flink/config/jar-uri.ts';
import type { RenderedObject } from '../../../workload/object.ts';
import type { ClusterInstance, Kind, Owner, ParsedResource, ReleaseSpec, RenderOptions, Resource } from '../../kind.ts';
import { sizeSettings } from '../../shared/autoscaler.ts';
import { readInDefaultMode } from '../../shared/default-mode.ts';
import { restTlsFor } from '../../shared/options.ts';
import { clusterNameOf, renderInputOf, userLibraries } from '../../shared/pods.ts';
import { asRestricted } from '../../shared/restricted.ts';
import { addedStats } from '../../shared/status.ts';
import { adoptionBy } from '../adoption.ts';
import { advice, edits } from '../edits.ts';
import { mapEvents } from '../events.ts';
import { deploymentType, finalizerOf } from '../names.ts';
import { statusDigest } from '../status.ts';
import { programArguments } from './arguments.ts';
import { withManagedIngress } from './ingress.ts';
import { withSettingsMetadata } from './metadata.ts';
import { clusterObjects, stableObjects, taskManagers } from './objects.ts';
import { readDeployment } from './read.ts';
import { jarOf, pinnedSchema, type PinnedSpec, type ResolvedSpec, resolveSpec, withSizes } from './revision.ts';
import { artifactsKey, portsOf, type RenderInput } from './settings.ts';
import { parallelismOf } from './size.ts';
import { deploymentStatus } from './status.ts';
import { isSameRelease, resizingOf } from './target.ts';

export function flinkDeployment(options: RenderOptions): Kind {
  const read = (resource: Resource): ParsedResource =>
    readInDefaultMode(resource, options, (each) => readDeployment(each, options));
  return {
    type: deploymentType,
    finalizer: finalizerOf(deploymentType),
    children: ['Deployment', 'Service', 'Ingress', 'ConfigMap', 'PodDisruptionBudget'],
    read,
    release: (owner, pinned, sizes) => release(owner, withSizes(resolveSpec(pinnedSchema.parse(pinned)), sizes)),
    isSameRelease(pinned, current) {
      const earlier = pinnedSchema.safeParse(pinned).data;
      return earlier !== undefined && isSameRelease(earlier, current as PinnedSpec);
    },
    status: deploymentStatus,
    gist: statusDigest,
    mapEvents,
    stats: addedStats,
    edits,
    advice,
    adoption: adoptionBy(read, true),
  };
}

/** How a kind names its clusters, and what leads to them. */
interface Naming extends Pick<ReleaseSpec, 'reusesNamesIn'> {
  nameOf(name: string, instance: ClusterInstance): string;
  stableObjects(input: RenderInput, active: boolean, current?: unknown): RenderedObject[];
}

const ownNaming: Naming = {
  nameOf: clusterNameOf,
  reusesNamesIn: ['Single'],
  stableObjects: (input, active, current = input) =>
    stableObjects(input, active, withManagedIngress(current as PinnedSpec, input)),
};

export function release(owner: Owner, resolved: ResolvedSpec, naming = ownNaming): ReleaseSpec {
  const { spec, config } = resolved;
  const [jarURI = '', entryClass = ''] = [jarOf(resolved), spec.job?.entryClass];
  const input = (instance: ClusterInstance): RenderInput => ({
    ...renderInputOf(resolved, owner, instance),
    name: naming.nameOf(owner.name, instance),
  });
  return {
    program: {
      jar: fetchedJarName(jarURI),
      source: jarURI,
      libraries: userLibraries,
      claimMode: claimMode(config),
      ...(resolved.sizes && { settings: sizeSettings(resolved.sizes) }),
      entryClass,
      ...programArguments(resolved),
      parallelism: parallelismOf(resolved),
    },
    // A Python job gets no pre-flight run, since its driver ends the whole JobManager over an argument that it does not
    // know. Nor does a job with further artifacts, which only its own JobManager fetches.
    plannedOn: entryClass === pythonDriver || config[artifactsKey] ? 'nothing' : undefined,
    resizing: resizingOf(resolved),
    restPort: portsOf(resolved).rest,
    restTls: restTlsFor(config, resolved.caBundle),
    checkpointDirectory: directory(config, 'checkpointDirectory'),
    savepointDirectory: directory(config, 'savepointDirectory'),
    haDirectory: directory(config, 'haDirectory'),
    reusesNamesIn: naming.reusesNamesIn,
    clusterObjects: (instance) =>
      clusterObjects(input(instance)).map((each) => asRestricted(resolved, withSettingsMetadata(resolved, each))),
    workersOfFlink: (instance) => (resolved.native ? asRestricted(resolved, taskManagers(input(instance))) : undefined),
    stableObjects: (instance, active, current) => naming.stableObjects(input(instance), active, current),
    haLabels: (instance) => haLabels(naming.nameOf(owner.name, instance)),
  };
}
