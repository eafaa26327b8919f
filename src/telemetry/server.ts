import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import type { Registry } from 'prom-client';
import { exposition } from './exposition.ts';

/** Each check returns what is wrong; nothing means that all is well. */
export interface Endpoints {
  health(): string[];
  readiness(): string[];
  registry: Registry;
  /** A scrape that fails is cut off, since its status has been sent by then. */
  onFailure(error: unknown): void;
}

export interface TelemetryServer {
  port: number;
  close(): Promise<void>;
}

/** Without a host it listens on every address. */
export async function serveTelemetry(
  address: { host: string | undefined; port: number },
  endpoints: Endpoints,
): Promise<TelemetryServer> {
  const server = createServer((request, response) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return reply(response.setHeader('allow', 'GET, HEAD'), 405, 'Only GET and HEAD are served.');
    }
    answer(request.url?.split('?')[0], response, endpoints).catch((error: unknown) => {
      response.destroy();
      endpoints.onFailure(error);
    });
  });
  await once(server.listen(address), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer(path: string | undefined, response: ServerResponse, endpoints: Endpoints): Promise<void> {
  switch (path) {
    case '/healthz':
    case '/healthcheck':
      return verdict(response, endpoints.health());
    case '/readyz':
      return verdict(response, endpoints.readiness());
    case '/metrics':
      response.setHeader('content-type', endpoints.registry.contentType);
      return pipeline(exposition(endpoints.registry), response);
    default:
      return reply(response, 404, 'Try /healthz, /readyz or /metrics.');
  }
}

function verdict(response: ServerResponse, problems: string[]): void {
  reply(response, problems.length > 0 ? 503 : 200, problems.join('\n') || 'ok');
}

function reply(response: ServerResponse, code: number, text: string): void {
  response.writeHead(code, { 'content-type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
}
