import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { thenGoesOnFromNewestCheckpoint } from '../../chaos/aftermath.ts';
import { until } from '../../cluster/wait.ts';
import { commitsMore, successorByCheckpoint } from '../../harness/evidence.ts';
import { applicationDeployment, withArgs } from '../../harness/kinds.ts';
import { jobsOnWorkers, withWorkers } from '../../harness/nodes.ts';
import { Given, note, scenario, Then, When } from '../../harness/scenario.ts';
import { givenRunning, thenStateCarriesOver } from '../../harness/steps.ts';

// Kubernetes gives a lost node's pods up after five minutes, unless they say otherwise.
const tolerations = [
  { key: 'node.kubernetes.io/unreachable', operator: 'Exists', effect: 'NoExecute', tolerationSeconds: 1 },
];
const options = { values: jobsOnWorkers({}, { tolerations }) };

const namesPodOn = (app, worker) => {
  const named = new RegExp(`pod ${app.name}-\\S+ on node ${worker.name} has not ended`);
  return until('status to name the pod', () => app.status.conditions.find(({ message }) => named.test(message)));
};

async function allOn(worker, other, apps) {
  await other.cordon();
  const jobs = [];
  for (const app of apps) jobs.push(await givenRunning(app));
  await other.uncordon();
  note(`all their pods are on ${worker.name}`);
  return jobs;
}

scenario(
  'a job on a node that is cut off stays the one writer, until the node is back or is known to be dead',
  (stage) =>
    withWorkers(stage.kubectl, async ([first, second]) => {
      // A period of 0 would make every deletion a forced one.
      const podTemplate = { spec: { terminationGracePeriodSeconds: 0 } };
      const apps = [stage.application({ podTemplate }), stage.of(applicationDeployment, {}, 'deployment')];
      const jobs = await allOn(first, second, apps);

      const mend = await When(`${first.name} is cut off from all but the state store`, () => first.cutOff());
      await Then('status names a pod that has not ended, and the old jobs commit on, alone', async () => {
        for (const app of apps) note((await namesPodOn(app, first)).message);
        await sleep(20_000);
        for (const app of apps) assert.equal(app.ledger.runs().length, 1, `${app.name} has had one job`);
        await commitsMore(apps[0], jobs[0].id);
      });
      await When('it is back', async () => {
        await first.cordon();
        await mend();
      });
      const job = await thenGoesOnFromNewestCheckpoint(apps[0], jobs[0]);
      await Then('so does the FlinkDeployment', () => successorByCheckpoint(apps[1], jobs[1]));
      await apps[1].delete();

      await When(`${second.name} loses its power, and its Node is deleted`, async () => {
        await first.uncordon();
        await second.switchOff();
        await stage.kubectl.run('delete', 'node', second.name);
      });
      await thenGoesOnFromNewestCheckpoint(apps[0], job);
    }),
  options,
);

scenario(
  'a pod that is stuck on a lost node holds a Single release back while the job runs on',
  (stage) =>
    withWorkers(stage.kubectl, async ([first, second]) => {
      const flinkConfiguration = { 'heartbeat.interval': '1000', 'heartbeat.timeout': '15000' };
      const app = stage.of(applicationDeployment, { mode: 'standalone', flinkConfiguration });
      const [job] = await allOn(first, second, [app]);
      await Given(`that its TaskManager was lost with ${second.name}, and has been replaced`, async () => {
        await first.cordon();
        await stage.kubectl.run('delete', 'pods', '--selector=component=taskmanager');
        await commitsMore(app, job.id);
        await until('the TaskManager', async () =>
          (await app.pods()).every(({ status }) => status.phase === 'Running'),
        );
        await first.uncordon();
        await second.switchOff();
        await until('its replacement', async () => (await app.pods()).length === 3, { everyMs: 1000 });
        await until('the job to run', async () => (await app.flink.activeJobs())[0].state === 'RUNNING', {
          everyMs: 1000,
        });
        await commitsMore(app, job.id);
      });
      await When('a release begins', () => app.apply(withArgs(app.manifest, '--label', 'v2')));
      await Then('status names the pod, and the job is not stopped', async () => {
        note((await namesPodOn(app, second)).message);
        await commitsMore(app, job.id);
        assert.equal(app.ledger.runs().length, 1);
      });
      await When('the node is marked as out of service', () =>
        stage.kubectl.run('taint', 'node', second.name, 'node.kubernetes.io/out-of-service=nodeshutdown:NoExecute'),
      );
      await thenStateCarriesOver(app, job);
    }),
  options,
);
