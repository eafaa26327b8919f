import assert from 'node:assert/strict';
import { resourceTypes } from '../../src/kube/api.ts';
import { ObjectStore } from '../../src/kube/store.ts';
import { withoutManagedFields } from '../../src/kube/trim.ts';
import { Watch } from '../../src/kube/watch.ts';
import { systemTime } from '../../src/util/clock.ts';
import { cleanUp, connectTo, defer, json, recordingLog, serve, until } from './support.ts';

const pod = (name, resourceVersion) => ({ metadata: { namespace: 'a', name, uid: name, resourceVersion } });
const frame = (type, object) => `${JSON.stringify({ type, object })}\n`;
const refuse = (code, headers?) => (response) => json(response, code, { message: `refused ${code}` }, headers);

/** Lists and watches are answered from the two queues of faults; when those are empty, the server behaves. */
async function watching({ lists = [], watches = [], timing = {}, trim = withoutManagedFields } = {}) {
  const world = { pods: [pod('p', '1')], version: '1', open: [], waits: [], counts: {}, elapsed: 0 };
  const server = await serve(({ query }, response) => {
    const fault = (query.watch ? watches : lists).shift();
    if (fault) return fault(response);
    if (!query.watch) return json(response, 200, { metadata: { resourceVersion: world.version }, items: world.pods });
    response.flushHeaders();
    return world.open.push(response);
  });
  const time = {
    ...systemTime,
    elapsed: () => world.elapsed,
    after(ms, run) {
      world.waits.push(ms);
      return systemTime.after(0, run);
    },
  };
  const log = recordingLog();
  const store = new ObjectStore(log);
  const watch = new Watch({
    connection: connectTo(server.url),
    type: resourceTypes.Pod,
    namespace: 'a',
    selector: 'app',
    trim,
    store,
    time,
    log,
    timing,
    count: (event, times) => (world.counts[event] = (world.counts[event] ?? 0) + times),
  });
  defer(() => watch.stop());
  const names = () =>
    store
      .all()
      .map(({ metadata }) => metadata.name)
      .join();
  return { ...server, world, watch, store, names, nextWatch: () => until(() => world.open.shift()) };
}

describe('a watch', () => {
  afterEach(cleanUp);

  it('lists, then applies changes however they are cut into chunks', async () => {
    const { watch, store, names, nextWatch, requests } = await watching();
    await watch.synced;
    assert.equal(names(), 'p');
    const { timeoutSeconds, ...query } = requests[1].query;
    assert.deepEqual(query, { watch: 'true', allowWatchBookmarks: 'true', resourceVersion: '1', labelSelector: 'app' });
    assert.ok(timeoutSeconds >= 25 && timeoutSeconds <= 50);

    const response = await nextWatch();
    const added = { metadata: { ...pod('q', '3').metadata, managedFields: [{}] }, note: 'é' };
    const bytes = Buffer.from(frame('DELETED', pod('p', '2')) + frame('ADDED', added));
    const withinCharacter = bytes.indexOf('é') + 1;
    response.write(bytes.subarray(0, withinCharacter));
    await until(() => names() === '');
    response.write(bytes.subarray(withinCharacter));
    await until(() => names() === 'q');
    assert.deepEqual(store.all(), [{ ...pod('q', '3'), note: 'é' }]);
  });

  for (const [ending, end] of [
    ['a clean end', (response) => response.end()],
    ['a reset', (response) => response.socket.resetAndDestroy()],
    ['an end within a line', (response) => response.write('{"type":', () => response.destroy())],
    ['a 500 in the stream', (response) => response.write(frame('ERROR', { code: 500, message: 'etcd' }))],
  ] as const) {
    it(`resumes from the last bookmark after ${ending}`, async () => {
      const { world, watch, names, nextWatch, requests } = await watching();
      const response = await nextWatch();
      world.elapsed = 1000;
      response.write(frame('BOOKMARK', { metadata: { resourceVersion: '7' } }));
      await until(() => watch.silentForMs() === 0);
      end(response);
      await nextWatch();
      assert.deepEqual(
        requests.map(({ query }) => query.resourceVersion),
        [undefined, '1', '7'],
      );
      assert.equal(names(), 'p');
    });
  }

  for (const [fault, answer, timing] of [
    ['a 410', refuse(410)],
    ['a 410 in the stream', (response) => response.write(frame('ERROR', { code: 410, message: 'too old' }))],
    ['a version that is too new', refuse(504)],
    ['a line that is not JSON', (response) => response.write('nonsense\n')],
    ['a line that is no event', (response) => response.write('{}\n')],
    ['silence', (response) => response.flushHeaders(), { watchMs: 10, graceMs: 10 }],
    ['no headers', () => {}, { watchMs: 10, graceMs: 10 }],
  ] as const) {
    it(`lists again after ${fault}`, async () => {
      const stale = (response) => json(response, 200, { metadata: { resourceVersion: '0' }, items: [pod('old', '0')] });
      const { names } = await watching({ lists: [stale], watches: [answer], timing });
      await until(() => names() === 'p');
    });
  }

  it('starts a list anew when its next page has expired', async () => {
    const firstPage = (response) => json(response, 200, { metadata: { continue: 'x' }, items: [pod('old', '0')] });
    const { watch, names } = await watching({ lists: [firstPage, refuse(410)] });
    await watch.synced;
    assert.equal(names(), 'p');
  });

  it('backs off up to a limit and never gives up', async () => {
    const { watch, world } = await watching({ lists: Array(20).fill(refuse(503)) });
    await watch.synced;
    assert.ok(world.waits[0] <= 50);
    assert.ok(world.waits.slice(7).every((ms) => ms >= 2500 && ms <= 5000));
    assert.equal(world.counts.failed, 20);
  });

  it('waits as long as a 429 asks', async () => {
    const { watch, world } = await watching({ watches: [refuse(429, { 'retry-after': '9' })] });
    await watch.synced;
    assert.ok(world.waits[0] >= 9000);
  });

  it('outlasts a restart of the API server, and its refusals while it starts', async () => {
    const watches = [];
    const { watch, world, names, nextWatch, stop, restart } = await watching({ watches });
    await watch.synced;
    await nextWatch();
    await stop();
    await until(() => world.counts.failed > 2);
    watches.push(...Array(10).fill(refuse(403)));
    await restart();
    (await nextWatch()).write(frame('ADDED', pod('q', '2')));
    await until(() => names() === 'p,q');
  });

  it('relists from time to time, and counts what it had missed', async () => {
    const { world, names, nextWatch } = await watching();
    const response = await nextWatch();
    Object.assign(world, { pods: [], elapsed: 20 * 60_000 });
    response.end();
    await nextWatch();
    assert.equal(names(), '');
    assert.equal(world.counts.missed, 1);
  });

  it('makes no second copy of what a relist finds unchanged', async () => {
    const copied = [];
    const trim = (object) => {
      copied.push(object.metadata.name);
      return object;
    };
    const { world, names, nextWatch } = await watching({ trim });
    const response = await nextWatch();
    Object.assign(world, { pods: [pod('p', '1'), pod('q', '2')], elapsed: 20 * 60_000 });
    response.end();
    await nextWatch();
    assert.deepEqual([names(), copied], ['p,q', ['p', 'q']]);
  });

  it('takes a watch that ran its whole time as a sign of life, but not one that merely opened', async () => {
    const { world, watch, nextWatch } = await watching();
    const first = await nextWatch();
    world.elapsed = 1000;
    first.end();
    const second = await nextWatch();
    assert.equal(watch.silentForMs(), 1000);
    world.elapsed += 50_000;
    second.end();
    await nextWatch();
    assert.equal(watch.silentForMs(), 0);
  });

  it('stays deaf while only its lists work', async () => {
    const { world, watch, nextWatch } = await watching();
    const response = await nextWatch();
    world.elapsed = 400_000;
    response.write(frame('ERROR', { code: 410, message: 'too old' }));
    await nextWatch();
    assert.deepEqual([world.counts.listed, watch.silentForMs()], [2, 400_000]);
  });

  it('gives a new CRD a moment, but fails to start if it may not list or may not watch', async () => {
    await (
      await watching({ lists: Array(3).fill(refuse(404)) })
    ).watch.synced;
    await assert.rejects((await watching({ lists: Array(6).fill(refuse(404)) })).watch.synced, { code: 404 });
    await assert.rejects((await watching({ watches: Array(6).fill(refuse(403)) })).watch.synced, { code: 403 });
  });
});
