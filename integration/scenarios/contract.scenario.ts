import { setTimeout as sleep } from 'node:timers/promises';
import { connectJobManagers, directRoute } from '../../src/flink/client.ts';
import { kubeClient } from '../../src/kube/client.ts';
import { kubeconfigCluster } from '../../src/kube/kubeconfig.ts';
import { Connection } from '../../src/kube/connection.ts';
import { flinkContract } from '../../test/contract/flink.ts';
import { kubernetesContract } from '../../test/contract/kubernetes.ts';
import type { Clause, Rig } from '../../test/contract/rig.ts';
import { paths } from '../cluster/paths.ts';
import { Given, scenario, Then } from '../harness/scenario.ts';
import type { Stage } from '../harness/stage.ts';

async function keeps(stage: Stage, contract: (rig: Rig) => Clause[]): Promise<void> {
  await Given('no operator', () => stage.operator.kill());
  const connection = new Connection(await kubeconfigCluster(paths.kubeconfig));
  const rig: Rig = {
    kube: kubeClient(connection),
    connect: connectJobManagers(directRoute),
    namespace: stage.namespace,
    spec: stage.application().manifest.spec,
    missingImage: 'local.test/ledger:missing',
    sleep,
  };
  try {
    for (const [claim, check] of contract(rig)) await Then(claim, () => check(rig));
  } finally {
    connection.close();
  }
}

scenario("Kubernetes keeps the contract of the simulation's model", (stage) => keeps(stage, () => kubernetesContract));
scenario("Flink keeps the contract of the simulation's model", (stage) => keeps(stage, flinkContract));
