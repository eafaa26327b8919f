import { describe, it } from 'mocha';
import { dispatcherAt, jobManagerClient } from '../simulation/model/dispatcher.ts';
import { World } from '../simulation/model/world.ts';
import { baseSpec } from '../simulation/releases.ts';
import { flinkContract } from './flink.ts';
import { kubernetesContract } from './kubernetes.ts';
import type { Rig } from './rig.ts';

describe("the simulation's model keeps the contract of the real cluster", () => {
  const world = new World(1);
  const sleep = (ms: number) => world.time.run(ms).then(() => {});
  const rig: Rig = {
    kube: world.api.client((_request, serve) => sleep(5).then(serve)),
    connect: (address) =>
      jobManagerClient(world, async (request, serve) => {
        await sleep(5);
        const answer = serve(dispatcherAt(world, address));
        if (request.startsWith('hold ')) await sleep(500);
        return answer;
      }),
    namespace: 'contract',
    spec: baseSpec,
    missingImage: 'ledger:missing',
    sleep,
  };
  for (const [claim, check] of [...kubernetesContract, ...flinkContract(rig)]) it(claim, () => check(rig));
});
