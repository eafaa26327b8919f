// What no operator can beat: the same pods and calls, with nothing in between.
import { randomBytes } from 'node:crypto';
import { flinkApplication } from '../../../src/apis/flinkapplication/index.ts';
import { connectJobManagers, directRoute } from '../../../src/flink/client.ts';
import type { JobManager } from '../../../src/flink/jobmanager.ts';
import { labels } from '../../../src/workload/labels.ts';
import { until } from '../../cluster/wait.ts';
import type { Application } from '../../harness/application.ts';
import type { Stage } from '../../harness/stage.ts';
import { committed, gapsIn } from './runs.ts';

const freshId = (): string => randomBytes(16).toString('hex');
const freshCluster = (): string => freshId().slice(0, 8);

function releaseOf({ manifest: { metadata, spec }, kubectl: { namespace } }: Application) {
  const [kind, owner] = [flinkApplication({}), { ...metadata, namespace, uid: 'none' }];
  return kind.release(owner, kind.read({ metadata: owner, spec }).valid?.pinned);
}

/** Resolves once it has its slots. */
async function startCluster(app: Application, cluster: string): Promise<JobManager> {
  const { kubectl } = app;
  const release = releaseOf(app);
  await kubectl.apply({ apiVersion: 'v1', kind: 'List', items: release.clusterObjects({ cluster }) });
  const selector = `${labels.cluster}=${cluster},${labels.role}=jobmanager`;
  const ip = await until('an address', async () => (await kubectl.pods(selector))[0]?.status?.podIP, { everyMs: 1000 });
  const flink = connectJobManagers(directRoute)({
    namespace: kubectl.namespace,
    pod: cluster,
    ip,
    port: release.restPort,
  });
  await until('slots', async () => (await flink.overview()).slots > 0, { everyMs: 100 });
  return flink;
}

export async function bareStarts(stage: Stage, count: number): Promise<number[]> {
  const app = stage.application();
  const times: number[] = [];
  while (times.length < count) {
    const [cluster, began] = [freshCluster(), Date.now()];
    await startCluster(app, cluster);
    times.push(Date.now() - began);
    await app.kubectl.run('delete', 'deployments', `--selector=${labels.cluster}=${cluster}`, '--cascade=foreground');
  }
  return times;
}

/** Stops the job with a savepoint and submits it again, on one cluster. The first round only warms that. */
export async function baselineGaps(app: Application, count: number): Promise<number[]> {
  const flink = await startCluster(app, freshCluster());
  const { program } = releaseOf(app);
  let restorePath: string | undefined;
  for (let runs = 1; ; runs++) {
    const [jobId, trigger] = [freshId(), freshId()];
    await flink.run(program, { jobId, restorePath, allowNonRestoredState: false });
    await committed(app, runs);
    if (runs === count + 2) return gapsIn(app).slice(1);
    await flink.triggerSavepoint(jobId, trigger, { stop: true });
    const path = async (): Promise<string | false> => {
      const status = await flink.savepoint(jobId, trigger);
      return status?.status === 'completed' && status.path;
    };
    restorePath = await until('the savepoint', path, { everyMs: 10 });
  }
}
