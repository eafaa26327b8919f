// Runs under the first process of the cluster's namespaces. Prints one line when the cluster is ready.
import { main, run } from '../process.ts';
import { agents, configureComponents, containerRuntime, controllers, controlPlane } from './components.ts';
import { issueCredentials } from './credentials.ts';
import { importImages } from './import-images.ts';
import { connectNode, shieldMachine } from './isolation.ts';
import { mainNode as node } from './layout.ts';
import { answers, hasNewNamespaces, launch, reportReady } from './supervise.ts';

await main(async () => {
  const images = process.argv[2];
  if (!hasNewNamespaces() || !images) throw new Error('Use `npm run cluster -- up`.');

  await shieldMachine(node);
  await connectNode(node);
  await issueCredentials();
  await configureComponents(node);

  launch(node, [containerRuntime(node), ...controlPlane]);
  await Promise.all([
    answers('ctr', 'version').then(() => run(importImages(images))),
    answers('kubectl', 'get', '--raw=/readyz').then(() => launch(node, [...controllers, ...agents(node)])),
  ]);
  await answers('kubectl', 'wait', '--for=condition=Ready', 'node/node', '--timeout=5s');
  await answers('kubectl', 'get', 'serviceaccount', 'default');
  await answers('getent', 'hosts', 'kubernetes.default');
  reportReady();
});
