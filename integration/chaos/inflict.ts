import { setTimeout as sleep } from 'node:timers/promises';
import type { Role } from '../../src/workload/labels.ts';
import { seconds } from '../cluster/progress.ts';
import { until } from '../cluster/wait.ts';
import type { Application } from '../harness/application.ts';
import { type Mend, type Worker, workerNamed } from '../harness/nodes.ts';
import type { Operator } from '../harness/operator.ts';
import type { ApiServer } from './api-server.ts';
import { type Container, crash, cutOff, evict, runningContainers } from './containers.ts';
import type { Fault, FaultKind } from './plan.ts';

export interface Victims {
  app: Application;
  operator: Operator;
  apiServer: ApiServer;
}

/** The operator gives a call up after four seconds, so a shorter cut would only delay it. */
const shortestCutMs = 5000;

/** Each resolves to what it did, once that is over. */
const inflictions: Record<FaultKind, (victims: Victims, fault: Fault) => Promise<string>> = {
  'operator killed': ({ operator }, fault) => takeDown(operator, fault),
  'API server killed': ({ apiServer }, fault) => takeDown(apiServer, fault),
  'JobManager killed': ({ app }, fault) => killPod(app, 'jobmanager', fault),
  'TaskManager killed': ({ app }, fault) => killPod(app, 'taskmanager', fault),
  'JobManagers cut off': async ({ app }, { outageMs }) => {
    const mends = await until('a JobManager to cut off', async () => {
      const cuts = await Promise.allSettled((await runningContainers(app, 'jobmanager')).map(cutOff));
      const made = cuts.flatMap((cut) => (cut.status === 'fulfilled' ? cut.value : []));
      const failed = cuts.find((cut) => cut.status === 'rejected');
      if (failed && made.length === 0) throw failed.reason;
      return made.length > 0 && made;
    });
    await sleep(shortestCutMs + outageMs);
    await Promise.all(mends.map((mend) => mend()));
    return `${mends.length} of them, for ${seconds(shortestCutMs + outageMs)}`;
  },
  'node drained': async ({ app }, fault) => {
    const [worker, began] = [await workerToHit(app, fault), Date.now()];
    await worker.drain();
    await worker.uncordon();
    return `${worker.name} was empty after ${seconds(Date.now() - began)}`;
  },
  'kubelet stopped': ({ app }, fault) => harmNode(app, fault, (worker) => worker.stopKubelet()),
  'node cut off': ({ app }, fault) => harmNode(app, fault, (worker) => worker.cutOff()),
};

export function inflict(victims: Victims, fault: Fault): Promise<string> {
  return inflictions[fault.kind](victims, fault);
}

async function takeDown(victim: Operator | ApiServer, { outageMs }: Fault): Promise<string> {
  const began = Date.now();
  await victim.kill();
  await sleep(outageMs);
  await victim.start();
  return `ready again after ${seconds(Date.now() - began)}`;
}

/** A pod may go between the look and the blow, and then another is picked. */
function killPod(app: Application, role: Role, { cluster, evicts }: Fault): Promise<string> {
  return until(`a ${role} to kill`, async () => {
    const victim = (await runningContainers(app, role)).at(cluster === 'old' ? 0 : -1);
    if (!victim) return false;
    await (evicts ? evict(app, victim) : crash(victim));
    return `${victim.pod} ${evicts ? 'deleted' : 'got SIGKILL'}`;
  });
}

async function workerToHit(app: Application, { cluster }: Fault): Promise<Worker> {
  const jobManager = async (): Promise<Container | undefined> =>
    (await runningContainers(app, 'jobmanager')).at(cluster === 'old' ? 0 : -1);
  return workerNamed((await until('a JobManager whose node to hit', jobManager)).node);
}

/** Some of these outlast Flink's heartbeat timeout, so that its processes give each other up. */
async function harmNode(app: Application, fault: Fault, harm: (worker: Worker) => Promise<Mend>): Promise<string> {
  const [worker, forMs] = [await workerToHit(app, fault), shortestCutMs + 3 * fault.outageMs];
  const mend = await harm(worker);
  await sleep(forMs);
  await mend();
  return `${worker.name}, for ${seconds(forMs)}`;
}
