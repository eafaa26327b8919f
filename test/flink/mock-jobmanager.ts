import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { connectJobManagers } from '../../src/flink/client.ts';

export const JOB = '4f3daa2b822e071ab5cca85ce843d642';
export const ADDRESS = { namespace: 'streams', pod: 'ledger-jm', ip: '10.244.0.7', port: 8081 };

export const MAIN = { owner: 'c0ffee', version: '0000000a' };
/** A check with no state to take over. */
export const CHECK = { names: {} };

const servers = [];

/** Call inside a `describe`. */
export function closeMocksAfterEach() {
  afterEach(() => {
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });
}

/**
 * A JobManager on loopback. `replies` maps "METHOD /path", where `*` is one segment, to a `[status, body]` pair or to a
 * function of the request and the response that returns one or answers for itself.
 */
export async function mockJobManager(replies, { limits = {}, prefix = '', headers = {} } = {}) {
  const requests = [];
  const answer = async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, 'http://mock');
    const line = `${incoming.method} ${pathname}`;
    const raw = await buffer(incoming);
    const json = incoming.headers['content-type'] === 'application/json' ? JSON.parse(raw.toString()) : undefined;
    const request = { line, query: Object.fromEntries(searchParams), headers: incoming.headers, raw, json };
    requests.push(request);
    const key = Object.keys(replies).find((pattern) => new RegExp(`^${pattern.replaceAll('*', '[^/]+')}$`).test(line));
    const entry = replies[key] ?? [404, { errors: [`Not found: ${pathname}`] }];
    const reply = typeof entry === 'function' ? await entry(request, response) : entry;
    if (!Array.isArray(reply)) return;
    response.writeHead(reply[0]).end(typeof reply[1] === 'string' ? reply[1] : JSON.stringify(reply[1]));
  };
  const server = createServer((incoming, response) => void answer(incoming, response));
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}${prefix}`;
  const connect = connectJobManagers(async () => ({ url, headers }), limits);
  return { jobManager: connect(ADDRESS), connect, requests, server };
}
