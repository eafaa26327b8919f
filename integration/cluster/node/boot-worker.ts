// Runs under the first process of a further node's namespaces, which lie inside the cluster's.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { onNode } from '../environment.ts';
import { main, run } from '../process.ts';
import { agents, configureComponents, containerRuntime } from './components.ts';
import { importImages } from './import-images.ts';
import { configureNetwork, connectNode, network, shieldMachine } from './isolation.ts';
import { workerNode } from './layout.ts';
import { answers, hasNewNamespaces, launch, reportReady } from './supervise.ts';

await main(async () => {
  const [index, images] = process.argv.slice(2);
  if (!hasNewNamespaces() || !onNode || !images) throw new Error('Only a scenario can start a node.');
  const node = workerNode(Number(index));

  // Its images are kept from its last life, and its pods are not.
  await rm(join(node.folder, 'node'), { recursive: true, force: true });
  await shieldMachine(node);
  await connectNode(node);
  await answers('ip', 'link', 'set', 'uplink', 'up');
  await configureNetwork([`route add ${network.pods} via ${network.node} dev uplink onlink src ${node.address}`]);
  await configureComponents(node);

  launch(node, [containerRuntime(node)]);
  await answers('ctr', 'version');
  await run(importImages(images, 'images', node));
  launch(node, agents(node));
  await answers('kubectl', 'wait', '--for=condition=Ready', `node/${node.name}`, '--timeout=5s');
  await answers('iptables', '--table=nat', '--list=KUBE-SERVICES', '--numeric');
  reportReady();
});
