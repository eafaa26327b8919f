import assert from 'node:assert/strict';
import { describe, it } from 'mocha';
import { play } from './play.ts';

describe('when calls to the API server queue', () => {
  it('the answer to an edit and the handover go ahead, and the rest waits its turn', async () => {
    const { stage, violation } = await play({ seed: 1, steps: ['Running', 20_000] });
    assert.ifError(violation);
    const { calls } = stage.operators[0]!;
    calls.length = 0;
    stage.apply({ restartNonce: 'again' });
    await stage.pass(60_000);
    const lanesOf = (request: RegExp) => calls.filter((call) => request.test(call.request)).map(({ lane }) => lane);
    assert.equal(lanesOf(/^record /)[0], 'forEdits');
    assert.equal(calls.filter(({ lane }) => lane === 'forEdits').length, 1);
    assert.ok(lanesOf(/^record /).includes('forOutages'));
    assert.deepEqual(lanesOf(/^create Deployment/), ['usual', 'usual']);
    assert.equal(lanesOf(/^record /).at(-1), 'usual');
  });

  it("a new leader's checks of what rests wait for the queue to clear", async () => {
    const { stage } = await play({ seed: 1, steps: ['Running'] });
    stage.operators[0]!.die();
    const operator = Object.assign(stage.startOperator(), { isBackedUp: true });
    const hasChecked = () => operator.calls.some(({ request }) => request.startsWith('list ConfigMap'));
    assert.equal(await stage.pass(60_000, hasChecked), false);
    operator.isBackedUp = false;
    assert.equal(await stage.pass(30_000, hasChecked), true);
  });

  it('figures wait, though not for ever', async () => {
    const { stage } = await play({ seed: 1, steps: ['Running'] });
    const operator = stage.operators[0]!;
    const writesInTenMinutes = async (): Promise<number> => {
      operator.calls.length = 0;
      await stage.pass(600_000);
      return operator.calls.filter(({ request }) => request.startsWith('record ')).length;
    };
    assert.ok((await writesInTenMinutes()) >= 7);
    operator.isBackedUp = true;
    assert.ok([1, 2].includes(await writesInTenMinutes()));
  });
});
