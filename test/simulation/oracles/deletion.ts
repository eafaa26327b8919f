import { labels } from '../../../src/workload/labels.ts';
import type { Job } from '../model/job.ts';
import type { Stage } from '../stage.ts';
import { workloads } from './objects.ts';
import type { SpecHistory } from './spec-history.ts';

/** P1: unless the spec says otherwise, a deletion takes no sound job with it before trying to stop it. */
export function watchDeletion(stage: Stage, specs: SpecHistory): void {
  const asked = new Set<string | undefined>();
  stage.events.on('acted', (request) => asked.add(/^(?:stop|cancel) (\w+)/.exec(request)?.[1]));

  function isSound({ running, cluster }: Job): boolean {
    const pods = stage.api.list('Pod', { [labels.cluster]: cluster.id, [labels.role]: 'jobmanager' });
    const deployments = workloads(stage, { [labels.cluster]: cluster.id });
    const staying = [...pods, ...deployments].every(({ metadata }) => !metadata.deletionTimestamp);
    return running && staying && !cluster.jobManagers.some(({ pod }) => pod.cutOff);
  }

  stage.api.watchers.add((object, gone) => {
    const { metadata } = object;
    if (!gone || !stage.isSubject(object) || !metadata.deletionTimestamp) return;
    if (stage.excuses('finalizerRemoved', metadata.finalizers?.length)) return;
    const since = Date.parse(metadata.deletionTimestamp);
    if (specs.saidSince(since, ({ deleteMode = 'Savepoint' }) => deleteMode !== 'Savepoint')) return;
    const job = stage.activeJobs.find(
      (each) => each.cluster.owner === metadata.uid && isSound(each) && !asked.has(each.id),
    );
    if (job) stage.violate('P1', `the resource is gone, and job ${job.id.slice(0, 6)} was never asked for a savepoint`);
  });
}
