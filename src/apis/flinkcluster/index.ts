import { directory, haLabels, isReactive } from '../../flink/config/config.ts';
import type { Edits, Kind, Owner, Placement, Reading, Release, RenderOptions, Resource } from '../kind.ts';
import { patched, replacing } from '../merge-patch.ts';
import { request } from '../shared/annotations.ts';
import { readInDefaultMode } from '../shared/default-mode.ts';
import { restTlsFor } from '../shared/options.ts';
import { placed } from '../shared/pods.ts';
import { asRestricted } from '../shared/restricted.ts';
import { addedFigures } from '../shared/status.ts';
import { adoptionBy } from './adoption.ts';
import { tidy } from './control.ts';
import { word } from './events.ts';
import { inPlacePart, releasedPart } from './fingerprint.ts';
import { finalizer, marks, restartAnnotation, type } from './names.ts';
import { clusterObjects } from './objects.ts';
import { programOf } from './program.ts';
import { read } from './read.ts';
import { type Blueprint, type Pinned, pinnedSchema, type Plan, planOf } from './revision.ts';
import { frontObjects } from './services.ts';
import { haName, portsOf } from './settings.ts';
import { gistOf, statusOf } from './status.ts';

const edits: Edits = {
  request,
  restart: (nonce) => ({ metadata: { annotations: { [restartAnnotation]: nonce } } }),
  rescale: (parallelism) => ({ spec: { job: { parallelism } } }),
  suspend: (cancelRequested) => ({ spec: { job: { cancelRequested } } }),

  // An old policy could do harm today: its fromSavepoint would rewind the job.
  restore({ spec }, pinned) {
    const { spec: then, restartNonce = null } = pinnedSchema.parse(pinned);
    const kept = patched(inPlacePart(spec as object), {
      taskManager: { replicas: then.taskManager?.replicas ?? null },
    });
    return {
      metadata: { annotations: { [restartAnnotation]: restartNonce } },
      spec: replacing(spec, patched(releasedPart(then), kept)),
    };
  },
};

export function flinkCluster(options: RenderOptions): Kind {
  const readResource = (resource: Resource): Reading =>
    readInDefaultMode(resource, options, (each) => read(each, options));
  return {
    type,
    finalizer,
    children: [
      'StatefulSet',
      'Deployment',
      'Job',
      'Service',
      'Ingress',
      'ConfigMap',
      'PodDisruptionBudget',
      'HorizontalPodAutoscaler',
      'PodGroup',
    ],
    read: readResource,
    release: (owner, pinned) => release(owner, planOf(pinnedSchema.parse(pinned))),
    status: statusOf,
    gist: gistOf,
    word,
    tidy,
    figures: addedFigures,
    edits,
    adoption: adoptionBy(readResource),
  };
}

function release(owner: Owner, plan: Plan): Release {
  const { spec, config } = plan;
  const blueprint = (placement: Placement): Blueprint => placed(plan, owner, placement);
  const savepointTarget = spec.job?.savepointsDir || undefined;
  return {
    ...programOf(plan),
    resizing: { reactive: isReactive(config) },
    restPort: portsOf(spec, 'jobmanager').ui,
    restTls: restTlsFor(config, plan.caBundle),
    checkpointDirectory: directory(config, 'checkpointDirectory'),
    savepointDirectory: savepointTarget ?? directory(config, 'savepointDirectory'),
    savepointTarget,
    reusesNames: true,
    revisionLabels: { [marks.managedBy]: owner.name },
    clusterObjects: (placement, current = plan) =>
      clusterObjects(blueprint(placement), (current as Pinned).spec).map((each) => asRestricted(plan, each)),
    frontObjects: (placement, active, current = plan) =>
      frontObjects(blueprint(placement), active, (current as Pinned).spec),
    haLabels: (placement) => haLabels(haName(blueprint(placement))),
  };
}
