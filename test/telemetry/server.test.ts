import assert from 'node:assert/strict';
import { it } from 'mocha';
import { Gauge, Registry } from 'prom-client';
import { serveTelemetry } from '../../src/telemetry/server.ts';

it('fails a scrape that breaks off, tells the cause, and goes on serving', async () => {
  const registry = new Registry();
  const metric = (name, collect) => new Gauge({ name, help: name, registers: [registry], collect });
  metric('sound');
  metric('broken', () => Promise.reject(new Error('no value')));
  const failures = [];
  const onFailure = (error) => failures.push(error.message);
  const endpoints = { registry, health: () => [], readiness: () => [], onFailure };
  const server = await serveTelemetry({ host: '127.0.0.1', port: 0 }, endpoints);
  const get = async (path) => (await fetch(`http://127.0.0.1:${server.port}${path}`)).text();
  try {
    await assert.rejects(get('/metrics'));
    assert.equal(await get('/healthz'), 'ok\n');
    assert.deepEqual(failures, ['no value']);
  } finally {
    await server.close();
  }
});
