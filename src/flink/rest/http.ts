// One HTTP request to a JobManager. Nothing is retried, followed or inflated.
import { Agent, get, type IncomingMessage } from 'node:http';
import { get as getOverTls } from 'node:https';
import type { Readable } from 'node:stream';
import got from 'got';
import type { Route } from './route.ts';

export interface Request {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** The escaped path under the route's, and the query. */
  target: string;
  json?: object;
  form?: FormData;
  /** For the whole exchange, the end of the reply included. */
  deadlineMs: number;
  mostBytes: number;
}

export interface Reply {
  status: number;
  /** Absent if it was too large. */
  body?: Buffer;
}

const ownHeaders = { accept: 'application/json', 'user-agent': 'flink-operator' };

// Idle sockets go well before Flink's own limit of five minutes, so that a call does not meet one that is closing.
const keepAlive = new Agent({ keepAlive: true, maxFreeSockets: 1, timeout: 90_000 });

export function exchange(route: Route, request: Request): Promise<Reply> {
  const url = `${route.url.replace(/\/$/, '')}/${request.target}`;
  return (request.method ?? 'GET') === 'GET' ? read(url, route, request) : write(url, route, request);
}

/**
 * Reads use `node:http`, since they are most of what a large fleet costs at rest and take more than twice the CPU
 * through got.
 */
function read(url: string, { headers, agent }: Route, { deadlineMs, mostBytes }: Request): Promise<Reply> {
  const { promise, resolve, reject } = Promise.withResolvers<Reply>();
  const [send, pool] = url.startsWith('https:') ? [getOverTls, agent] : [get, keepAlive];
  const sent = send(url, { headers: { ...ownHeaders, ...headers }, agent: pool }, (reply: IncomingMessage) => {
    bounded(reply, mostBytes).then((body) => resolve({ status: reply.statusCode ?? 0, body }), reject);
  }).on('error', reject);
  const timer = setTimeout(() => {
    reject(new Error(`Timeout after ${deadlineMs} ms`));
    sent.destroy();
  }, deadlineMs);
  return promise.finally(() => clearTimeout(timer));
}

async function write(url: string, { headers, agent }: Route, request: Request): Promise<Reply> {
  const { method, form, json = {}, deadlineMs, mostBytes } = request;
  const stream = got.stream(url, {
    method,
    headers: { ...ownHeaders, ...headers },
    agent: { http: keepAlive, https: agent },
    timeout: { request: deadlineMs },
    retry: { limit: 0 },
    followRedirect: false,
    throwHttpErrors: false,
    decompress: false,
    ...(form ? { body: form } : { json }),
  });
  const body = await bounded(stream, mostBytes);
  return { status: stream.response?.statusCode ?? 0, body };
}

function bounded(stream: Readable, mostBytes: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  return new Promise((resolve, reject) => {
    stream.on('error', reject).on('end', () => resolve(Buffer.concat(chunks)));
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= mostBytes) return void chunks.push(chunk);
      resolve(undefined);
      stream.destroy();
    });
  });
}
