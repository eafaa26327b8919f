import { claimMode, directory, haLabels } from '../../../flink/config/config.ts';
import { fetchedJarName, pythonDriver } from '../../../flink/config/jar-uri.ts';
import type { Kind, Owner, Placement, Reading, Release, RenderOptions, Resource } from '../../kind.ts';
import { readInDefaultMode } from '../../shared/default-mode.ts';
import { restTlsFor } from '../../shared/options.ts';
import { clusterNameOf, placed, userLibraries } from '../../shared/pods.ts';
import { asRestricted } from '../../shared/restricted.ts';
import { addedFigures } from '../../shared/status.ts';
import { adoptionBy } from '../adoption.ts';
import { edits } from '../edits.ts';
import { word } from '../events.ts';
import { deploymentType, finalizerOf } from '../names.ts';
import { gistOf } from '../status.ts';
import { clusterObjects, frontObjects, taskManagers } from './objects.ts';
import { readDeployment } from './read.ts';
import { type Pinned, pinnedSchema, type Plan, planOf } from './revision.ts';
import { type Blueprint, portsOf } from './settings.ts';
import { parallelismOf } from './size.ts';
import { deploymentStatus } from './status.ts';
import { resizingOf } from './target.ts';

export function flinkDeployment(options: RenderOptions): Kind {
  const read = (resource: Resource): Reading =>
    readInDefaultMode(resource, options, (each) => readDeployment(each, options));
  return {
    type: deploymentType,
    finalizer: finalizerOf(deploymentType),
    children: ['Deployment', 'Service', 'Ingress', 'ConfigMap', 'PodDisruptionBudget'],
    read,
    release: (owner, pinned) => release(owner, planOf(pinnedSchema.parse(pinned))),
    status: deploymentStatus,
    gist: gistOf,
    word,
    figures: addedFigures,
    edits,
    adoption: adoptionBy(read, true),
  };
}

function release(owner: Owner, plan: Plan): Release {
  const { spec, config } = plan;
  const { jarURI = '', entryClass = '', args = [] } = spec.job ?? {};
  const blueprint = (placement: Placement): Blueprint => placed(plan, owner, placement);
  return {
    program: {
      jar: fetchedJarName(jarURI),
      source: jarURI,
      libraries: userLibraries,
      claimMode: claimMode(config),
      entryClass,
      args,
      parallelism: parallelismOf(plan),
    },
    // Its driver ends the whole process over an argument that it does not know.
    plannedOn: entryClass === pythonDriver ? 'nothing' : undefined,
    resizing: resizingOf(plan),
    restPort: portsOf(plan).rest,
    restTls: restTlsFor(config, plan.caBundle),
    checkpointDirectory: directory(config, 'checkpointDirectory'),
    savepointDirectory: directory(config, 'savepointDirectory'),
    reusesNames: true,
    clusterObjects: (placement) => clusterObjects(blueprint(placement)).map((each) => asRestricted(plan, each)),
    workersOfFlink: (placement) => (plan.native ? asRestricted(plan, taskManagers(blueprint(placement))) : undefined),
    frontObjects: (placement, active, current = plan) =>
      frontObjects(blueprint(placement), active, (current as Pinned).spec),
    haLabels: (placement) => haLabels(clusterNameOf(owner.name, placement)),
  };
}
