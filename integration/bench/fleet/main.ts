// Runs as the first process of namespaces of its own, so all that it starts ends with it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkout } from '../../cluster/paths.ts';
import { main } from '../../cluster/process.ts';
import { step } from '../../cluster/progress.ts';
import { until } from '../../cluster/wait.ts';
import { kill, type Peer, startPeer } from '../peers.ts';
import { type Row, thisMachine } from '../results.ts';
import { Applications } from './applications.ts';
import { addClones, erase, nameOf, originalIn } from './clones.ts';
import { type ControlPlane, namespace, startControlPlane } from './control-plane.ts';
import { JobManagers, restPort } from './jobmanagers.ts';
import { runKubelets } from './kubelets.ts';
import { vertexIds } from './load.ts';
import { atRest, busyLatency, calmLatency, churn, type Fleet, restart } from './measures.ts';
import { completeBuild, countSeries, scrape, startOperator } from './operator.ts';

export interface FleetPlan {
  sizes: number[];
  /** With this, churn is all that is measured. */
  churnMinutes?: number;
  /** With this, every application is autoscaled, and only the cost at rest is measured. */
  autoscaled?: boolean;
  peer: Peer[];
  out: string;
  /** Holds the compiled operator. */
  folder: string;
}

/** The size at which the most is measured, and peers are run. */
const fullSize = 1000;
/** Until then an operator has not found every job unchanged, and its code is still being compiled. */
const usualWarmUpMs = 75_000;
/** By then the autoscaler has filled all its windows. */
const autoscaledWarmUpMs = 270_000;
const { sizes, churnMinutes, autoscaled, peer: peers, out, folder } = JSON.parse(process.argv[2] ?? '') as FleetPlan;
const benchmark = churnMinutes ? 'churn' : autoscaled ? 'autoscaled-fleet' : 'fleet';
const warmUpMs = autoscaled ? autoscaledWarmUpMs : usualWarmUpMs;
const rows: Row[] = [];

async function record(title: string, column: string, measure: () => Promise<Row[]>): Promise<void> {
  for (const row of await step(title, measure)) {
    rows.push({ ...row, column });
    console.error(`  ${row.name}: ${row.value} ${row.unit}`);
  }
  writeFileSync(out, `${JSON.stringify({ benchmark, machine: thisMachine(), rows }, undefined, 2)}\n`);
}

async function install({ kubectl }: ControlPlane, crds: string): Promise<void> {
  await kubectl('apply', '--server-side', '--force-conflicts', `--filename=${crds}`);
  await until('the CRDs', () => kubectl('wait', '--for=condition=Established', `--filename=${crds}`));
}

/** An autoscaler that could not read the mocks would cost next to nothing. */
async function assertAllAreMeasured(size: number): Promise<void> {
  const measured = await countSeries('flink_operator_application_vertex_busy_ratio');
  if (measured !== vertexIds.length * size) throw new Error(`The autoscaler has measured only ${measured} vertices.`);
}

async function measureOurs(plane: ControlPlane, flink: JobManagers): Promise<void> {
  await install(plane, join(checkout, 'deploy/crds'));
  const stopKubelets = await runKubelets(plane, flink);
  const fleet: Fleet = { plane, flink, applications: await Applications.open(plane) };
  let operator = await startOperator(folder);
  flink.showsLoad = autoscaled === true;
  await fleet.applications.create(nameOf(0), autoscaled ? { autoscaler: {} } : {});
  await fleet.applications.areHealthy(1);
  const original = await originalIn(plane);
  const anew = async (meanwhile?: () => Promise<void>): Promise<void> => {
    await kill(operator);
    await meanwhile?.();
    operator = await startOperator(folder);
  };
  for (const [index, size] of sizes.entries()) {
    const label = `${size.toLocaleString('en')} applications`;
    await step(`Growing to ${label}`, async () => {
      await anew(() => addClones(original, [sizes[index - 1] ?? 1, size], flink));
      // Copies share resource versions, so a watch that resumes among them misses some.
      await fleet.applications.close();
      fleet.applications = await Applications.open(plane);
      await until(
        'a look at each',
        async () => (await scrape())('flink_operator_applications\\{phase="Running"\\}') === size,
        { everyMs: 5000, timeoutMs: 900_000 },
      );
      await sleep(warmUpMs);
      await fleet.applications.areHealthy(size);
    });
    if (churnMinutes) return record('Churn', label, () => churn(fleet, operator, churnMinutes));
    await record('At rest', label, () => atRest(fleet, operator, size, scrape));
    if (autoscaled) return assertAllAreMeasured(size);
    await record('Edits', label, () => calmLatency(fleet));
    if (size !== fullSize) continue;
    for (const podStartMs of [40_000, 10_000])
      await record('Edits under load', label, () => busyLatency(fleet, podStartMs));
    await record('A restart', label, () => restart(fleet, anew));
  }
  await Promise.all([kill(operator), stopKubelets(), fleet.applications.close()]);
}

/** It names each cluster by a hash that a copy would not have, so it releases every application itself. */
async function measureLyft(plane: ControlPlane, flink: JobManagers, peer: Peer): Promise<void> {
  await install(plane, peer.crds);
  const stopKubelets = await runKubelets(plane, flink);
  const applications = await Applications.open(plane);
  const lyft = { useKubectlProxy: true, proxyPort: restPort, maxErrDuration: '1h' };
  const setting = { kubeconfig: plane.kubeconfig, namespace, folder, lyft };
  let operator = startPeer(peer, setting);
  const label = `Lyft's, at ${fullSize.toLocaleString('en')}`;
  await step(`Growing to ${label}`, async () => {
    for (let index = 0; index < fullSize; index++) await applications.create(nameOf(index));
    await applications.areHealthy(fullSize);
    // Ours, too, is measured in a process that has released nothing.
    await kill(operator);
    operator = startPeer(peer, setting);
    await sleep(warmUpMs);
  });
  const fleet = { plane, flink, applications };
  await record('At rest', label, () => atRest(fleet, operator, fullSize));
  await Promise.all([kill(operator), stopKubelets(), applications.close()]);
  await erase(['flink.k8s.io/', 'deployments/', 'pods/', `services/specs/${namespace}/`, 'ingress/', 'events/']);
  await plane.kubectl('delete', `--filename=${peer.crds}`);
}

await main(async () => {
  const other = peers.find(({ name }) => name !== 'lyft');
  if (other) throw new Error(`The fleet is of FlinkApplications, which ${other.name} does not serve. Name lyft alone.`);
  completeBuild(folder);
  const [plane, flink] = [await step('Starting the API server', () => startControlPlane(folder)), new JobManagers()];
  await flink.listen();
  for (const peer of peers) await measureLyft(plane, flink, peer);
  await measureOurs(plane, flink);
  process.exit(0);
});
