import type { KubeObject } from '../../../src/kube/api.ts';
import { labels } from '../../../src/workload/labels.ts';
import { type Flaw, flawOf, name } from '../releases.ts';
import type { Stage } from '../stage.ts';
import { workloads } from './objects.ts';
import type { SpecHistory } from './spec-history.ts';

/** A cluster that is made for a release has its id. */
function flawOfCluster({ api, dialect }: Stage, { metadata }: KubeObject): Flaw | undefined {
  const revision = api.get('ControllerRevision', `${name}-${metadata.labels![labels.cluster]}`);
  return revision && flawOf({ ...dialect.programIn((revision.data as { spec: never }).spec), parallelism: 1 });
}

/** P3: a job that runs is never ended for a release that could be known to be bad. */
export function watchDowntime(stage: Stage, specs: SpecHistory): void {
  /** The pre-flight clusters whose pod a quota refused. */
  const crowdedOut = new Set<string | undefined>();
  stage.api.watchers.add(({ kind, metadata, status }) => {
    const isRefused =
      kind === 'Deployment' && stage.troubles.has('podQuota') && (status as { conditions?: [] })?.conditions;
    if (isRefused && metadata.labels![labels.trial]) crowdedOut.add(metadata.labels![labels.cluster]);
  });
  stage.events.on('acted', (request) => {
    const id = /^(?:stop|cancel) (\w+)/.exec(request)?.[1];
    const job = id && stage.activeJobs.find((each) => each.id === id);
    if (!job || !job.running || stage.resource?.metadata.deletionTimestamp) return;
    const others = workloads(stage, { [labels.owner]: job.cluster.owner }).filter(
      ({ metadata }) => metadata.labels![labels.cluster] !== job.cluster.id && !metadata.deletionTimestamp,
    );
    const isKnownBad = (deployment: KubeObject): boolean => {
      const createdAt = Date.parse(deployment.metadata.creationTimestamp!);
      const shownBy = flawOfCluster(stage, deployment)?.shownBy;
      const checked = shownBy === 'plan' && !specs.saidSince(createdAt, ({ preflight }) => preflight === false);
      const isBad = createdAt > job.cluster.createdAt && (shownBy === 'pods' || checked);
      if (!isBad || specs.saidSince(createdAt, ({ suspend }) => suspend)) return false;
      // It may be cancelled for having been down, as when it turns up after it was given up.
      if (stage.excuses('jobWasDown', request.startsWith('cancel') && !job.ranWithoutBreakSince(createdAt)))
        return false;
      return !stage.excuses('noRoomForTrial', crowdedOut.has(deployment.metadata.labels![labels.cluster]));
    };
    if (others.length > 0 && others.every(isKnownBad)) {
      stage.violate('P3', `job ${job.id.slice(0, 6)} is ended for ${others[0]!.metadata.name}, which cannot run`);
    }
  });
}
