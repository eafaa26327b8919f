import assert from 'node:assert/strict';
import { join } from 'node:path';
import { policyEngine } from '../../cluster/build/extras.ts';
import { ledgerImage } from '../../cluster/build/images.ts';
import { mainNode } from '../../cluster/node/layout.ts';
import { paths } from '../../cluster/paths.ts';
import { ended, run, start, tied } from '../../cluster/process.ts';
import { Hopeless, until } from '../../cluster/wait.ts';
import { applicationDeployment } from '../../harness/kinds.ts';
import { Given, scenario, Then } from '../../harness/scenario.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

async function withPolicyEngine(play) {
  const rules = await run(['iptables-save', '--table=filter']);
  const off = ['run-router', 'run-service-proxy', 'enable-cni'].map((name) => `--${name}=false`);
  const flags = [`--kubeconfig=${paths.kubeconfig}`, `--hostname-override=${mainNode.name}`, '--health-port=0', ...off];
  const engine = start(tied([join(await policyEngine(), 'kube-router'), ...flags]), {});
  let said = '';
  engine.stderr.on('data', (text) => (said += String(text)));
  try {
    await Given('a policy engine', () =>
      until('its rules', async () => {
        if (engine.exitCode !== null) throw new Hopeless(said);
        return (await run(['iptables-save'])).includes('KUBE-POD-FW');
      }),
    );
    await play();
  } finally {
    engine.kill('SIGKILL');
    await ended(engine);
    await run(['iptables-restore'], { input: rules });
  }
}

const pod = (name) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, labels: { role: name } },
  spec: { containers: [{ name, image: ledgerImage('1.20.5'), imagePullPolicy: 'Never', command: ['sleep', '1d'] }] },
});
const withRole = (role) => [{ podSelector: { matchLabels: { role } } }];

scenario(
  'with the policies enforced, jobs are updated, and only the peers that are named reach a JobManager or the operator',
  (stage) =>
    withPolicyEngine(async () => {
      const { kubectl } = stage;
      for (const name of ['friend', 'stranger']) await kubectl.apply(pod(name));
      const onlyFriendReaches = async ({ status }, rest) => {
        const call = (from) => kubectl.run('exec', from, '--', 'curl', '-sSf', '-m5', `${status.podIP}${rest}`);
        await until("the friend's call", () => call('friend'));
        await assert.rejects(call('stranger'), /Failed to connect|timed out/);
      };
      for (const app of [stage.application(), stage.of(applicationDeployment, {}, 'deployment')]) {
        const job = await updateWith(app, await givenRunning(app), '--label', 'v2');
        await Then('a stranger cannot reach its REST port', async () =>
          onlyFriendReaches(await kubectl.get('pod', job.pod), ':8081/overview'),
        );
        await app.delete();
      }
      await Then("nor the operator's metrics", async () =>
        onlyFriendReaches((await kubectl.pods('app.kubernetes.io/instance'))[0], ':10254/metrics'),
      );
    }),
  {
    values: {
      networkPolicy: { enabled: true, from: withRole('friend') },
      jobManagerNetworkPolicy: { enabled: true, from: withRole('friend') },
    },
  },
);
