import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../cluster/wait.ts';
import { HelmRelease } from '../../harness/helm.ts';
import { Given, scenario, Then, When } from '../../harness/scenario.ts';
import { Stage } from '../../harness/stage.ts';
import { givenRunning, updateWith } from '../../harness/steps.ts';

/** Plays with a second namespace, and with a release of the chart that has objects outside the stage's. */
function withTenant(play) {
  return async (stage) => {
    const [tenant, release] = [new Stage({ unstarted: true }), new HelmRelease('tenants', stage.namespace)];
    try {
      await tenant.open();
      await play(stage, tenant, release);
    } finally {
      await release.uninstall();
      tenant.close();
    }
  };
}

scenario(
  'a namespace that is deleted stops no other, and is served again when it is back',
  withTenant(async (stage, tenant, release) => {
    const values = { replicas: 1, watch: { namespaces: [stage.namespace, tenant.namespace] } };
    await Given('an operator for two namespaces', () => release.apply(values, '--skip-crds', '--wait'));
    const isServed = (value) =>
      until(`namespace_served to be ${value}`, async () => {
        const [{ status }] = await stage.kubectl.pods(release.selector);
        const metrics = await (await fetch(`http://${status.podIP}:10254/metrics`)).text();
        return metrics.includes(`namespace_served{namespace="${tenant.namespace}"} ${value}`);
      });
    await givenRunning(tenant.application());
    await Then('the namespace goes, with its job, when it is deleted', () =>
      tenant.kubectl.run('delete', 'namespace', tenant.namespace, '--timeout=150s'),
    );
    await When('the operator starts again', async () => {
      await stage.kubectl.run('delete', 'pods', `--selector=${release.selector}`);
      await until('it to be ready', () =>
        stage.kubectl.run('wait', '--for=condition=Ready', 'pods', `--selector=${release.selector}`),
      );
    });
    await Then('a metric reports the namespace', () => isServed(0));
    const app = stage.application();
    await givenRunning(app);
    await app.delete();

    await When('the namespace is made again, and the chart is applied again', async () => {
      await tenant.open();
      await release.apply(values, '--skip-crds', '--wait');
    });
    await Then('it is served again', () => isServed(1));
    await givenRunning(tenant.application({}, 'again'));
  }),
  { unstarted: true },
);

scenario(
  'namespaces are chosen by a label, the built-in roles cover our kinds, and the Lease has its timings',
  withTenant(async (stage, tenant, release) => {
    const values = {
      replicas: 1,
      watch: { namespaceSelector: `served-by=${stage.namespace}` },
      leaderElection: { leaseDuration: '40s', renewDeadline: '25s', retryPeriod: '4s' },
    };
    await Given('an operator for the namespaces with a label', () => release.apply(values, '--skip-crds', '--wait'));
    const app = tenant.application();
    await Then('a resource in a namespace without the label is left alone', async () => {
      await app.apply();
      await sleep(5000);
      assert.deepEqual(app.status, {});
    });
    await When('its namespace gets the label', () =>
      tenant.kubectl.run('label', 'namespace', tenant.namespace, values.watch.namespaceSelector),
    );
    await updateWith(app, await givenRunning(app), '--label', 'v2');

    await Then('a viewer may read it, an editor and an administrator may change it, and none its status', async () => {
      const may = (user, ...what) =>
        tenant.kubectl.run('auth', 'can-i', `--as=${user}`, ...what).then(
          () => true,
          () => false,
        );
      for (const [role, mayEdit] of Object.entries({ view: false, edit: true, admin: true })) {
        await tenant.kubectl.run('create', 'rolebinding', role, `--clusterrole=${role}`, `--user=${role}`);
        await until(`the rights of ${role}`, () => may(role, 'list', 'flinkdeployments'));
        assert.equal(await may(role, 'patch', 'flinkapplications'), mayEdit);
        assert.equal(await may(role, 'patch', 'flinkapplications', '--subresource=status'), false);
      }
    });
    await Then('the Lease lasts as long as was asked', async () => {
      assert.equal((await stage.kubectl.list('leases'))[0].spec.leaseDurationSeconds, 40);
    });
  }),
  { unstarted: true },
);
